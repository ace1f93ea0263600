package io.evenflow.tools.relay.settings;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.EvenflowException;
import io.evenflow.flow.FlowSettings;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class MediaUrlTest {
    private final List<String> notices = new ArrayList<>();

    private RelayAddress parse(String text, boolean sends) {
        return MediaUrl.parse(text, sends, notices::add);
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "udp://@239.1.1.1:5000 | false | udp://239.1.1.1:5000",
                "udp://@:5000 | false | udp://:5000",
                "udp://@ | false | udp://:1234",
                "rtp://239.1.1.1:5004 | false | udp://239.1.1.1:5004",
                "rtp://@[ff3e::1] | false | udp://[ff3e::1]:5004",
                "udp://10.0.0.1@232.1.1.1:5000 | false | udp://232.1.1.1:5000?source=10.0.0.1",
                "udp://232.1.1.1:5000?sources=10.0.0.1 | false | udp://232.1.1.1:5000?source=10.0.0.1",
                "udp://232.1.1.1:5000?localaddr=10.0.0.2 | false | udp://232.1.1.1:5000?interface=10.0.0.2",
                "udp://239.1.1.1:5000?reuse=1&overrun_nonfatal=1 | false | udp://239.1.1.1:5000",
                "udp://239.1.1.1:5000?adapter=10.0.0.2&ttl=4 | true | udp://239.1.1.1:5000?interface=10.0.0.2&ttl=4",
                "udp://:5000?adapter=10.0.0.2 | false | udp://10.0.0.2:5000",
                "udp://host:5000?localaddr=10.0.0.2&pkt_size=1316 | true | udp://host:5000?bind=10.0.0.2",
                "tfrc://:5000?adapter=10.0.0.2 | true | tfrc://10.0.0.2:5000 listens",
                "tfrc://host?mode=listener | false | tfrc://host:5348 listens",
                "tfrc://host?mode=caller&streamid=a@b | true | tfrc://host:5348?streamid=a@b",
                "udp://[2001:db8::1]@[ff3e::1]?reuse | false | udp://[ff3e::1]:1234?source=2001:db8::1",
                "srt://:1?passphrase=0123456789&pkt_size=188 | true | srt://:1?passphrase=*** listens",
                "srt://h:1?bind=10.0.0.2:4000 | true | srt://h:1?bind=10.0.0.2&localport=4000",
                "srt://h:1?bind=[::1]:4000 | false | srt://h:1?bind=::1&localport=4000",
                "srt://h:1?bind=:4000 | true | srt://h:1?localport=4000",
                "srt://h:1?bind=4000 | true | srt://h:1?localport=4000",
                "srt://h:1?bind=fd00::1 | true | srt://h:1?bind=fd00::1",
                "srt://:1?bind=10.0.0.2 | true | srt://10.0.0.2:1 listens",
                "srt://h:1?tsbpddelay=200 | true | srt://h:1?latency=200",
                "srt://h:1?bindtodevice=eth1 | true | srt://h:1?interface=eth1",
                "udp://10.0.0.255:1?broadcast=1 | true | udp://10.0.0.255:1?broadcast=1",
                "udp://h:1?local_port=4000 | true | udp://h:1?localport=4000",
                "udp://?localport=4000 | false | udp://:4000",
                "udp://239.1.1.1:1?multicast | false | udp://239.1.1.1:1",
                "tfrc://[fe80::1%eth0]:1?unknown=1 | true | tfrc://[fe80::1%eth0]:1?unknown=1"
            })
    void translates(String given, boolean sends, String address) {
        RelayAddress url = parse(given, sends);
        assertEquals(address, url.address() + (url.listens() ? " listens" : ""));
        assertEquals(List.of(), notices);
    }

    @Test
    void setsTheSocketsOptions() {
        FlowSettings out = parse("udp://host:1?iptos=0xb8&buffer_size=65536", true)
                .changes()
                .apply(FlowSettings.defaults());
        // RFC 3246: 0xb8 is Expedited Forwarding, code point 46.
        assertEquals(46, out.dscp());
        assertEquals(65_536, out.socketBufferBytes());
        assertEquals(
                10_000_000_000L,
                parse("udp://host:1?bitrate=10000000000", true)
                        .changes()
                        .apply(out)
                        .maxBitsPerSecond());
        assertEquals(
                1000, parse("udp://:1?rcvbuf=1000", false).changes().apply(out).socketBufferBytes());
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "fifo_size=50000",
                "overrun_nonfatal=0",
                "reuse=1",
                "iptos=4",
                "timeout=5",
                "bitrate=1000",
                "ttl=4"
            })
    void anOptionWithNoMeaningGetsANotice(String option) {
        RelayAddress url = parse("udp://:5000?" + option, false);
        assertEquals("udp://:5000", url.address().toString());
        assertTrue(notices.getFirst().startsWith("ignoring " + option.split("=", 2)[0] + ": "));
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "pkt_size=0",
                "rtpheadersize=11",
                "bitrate=1M",
                "localport=65536",
                "iptos=256",
                "rcvbuf=big",
                "mode=rendezvous",
                "sources=10.0.0.1,10.0.0.2",
                "block=10.0.0.1"
            })
    void aWrongValueIsRefusedByName(String option) {
        String message = assertThrows(
                        IllegalArgumentException.class, () -> parse("udp://232.1.1.1:5000?" + option, false))
                .getMessage();
        assertTrue(message.startsWith(option.split("=", 2)[0]), message);
    }

    @Test
    void translatesTheSrtOptionsOfOtherPrograms() {
        RelayAddress url = parse(
                "srt://host:9000?mode=client&port=4000&adapter=192.0.2.1&payloadsize=188&fc=9&tlpktdrop=0&nakreport=1"
                        + "&connect_timeout=500&streamid=#!::r=a?b",
                true);
        assertEquals(
                "srt://host:9000?localport=4000&bind=192.0.2.1&conntimeo=500&streamid=#!::r=a?b",
                url.address().toString());
        assertEquals(188, url.packetBytes());
        assertEquals(List.of("ignoring fc: it has no meaning here", "ignoring tlpktdrop: it is always on"), notices);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "udp://:1?listen",
                "udp://:1?timeout",
                "udp://h:1?plaintext",
                "udp://h:1?adapter=::1&bind=::1",
                "udp://h:1?ttl="
            })
    void anOptionNeedsOneValue(String text) {
        String message =
                assertThrows(EvenflowException.class, () -> parse(text, true)).getMessage();
        assertTrue(message.contains("is not an address option"), message);
    }
}
