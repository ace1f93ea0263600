package io.evenflow.tools.relay;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.FlowSettings;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class MediaUrlTest {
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
                "tfrc://:5000?adapter=10.0.0.2 | true | tfrc://10.0.0.2:5000?listen",
                "tfrc://host?mode=listener | false | tfrc://host?listen",
                "tfrc://host?mode=caller&streamid=a@b | true | tfrc://host?streamid=a@b",
                "tfrc://[fe80::1%eth0]:1?unknown=1 | true | tfrc://[fe80::1%eth0]:1?unknown=1"
            })
    void translates(String given, boolean sends, String address) {
        MediaUrl url = new MediaUrl(given, sends);
        assertEquals(address, url.address());
        assertEquals(List.of(), url.notices);
    }

    @Test
    void setsTheSocketsOptions() {
        FlowSettings out =
                new MediaUrl("udp://host:1?iptos=0xb8&buffer_size=65536", true).apply(FlowSettings.defaults());
        // RFC 3246: 0xb8 is Expedited Forwarding, code point 46.
        assertEquals(46, out.dscp());
        assertEquals(65_536, out.socketBufferBytes());
        assertEquals(
                1000, new MediaUrl("udp://:1?rcvbuf=1000", false).apply(out).socketBufferBytes());
    }

    @ParameterizedTest
    @ValueSource(strings = {"fifo_size=50000", "overrun_nonfatal=0", "reuse=1", "iptos=4", "timeout=5", "ttl=4"})
    void anOptionWithNoMeaningGetsANotice(String option) {
        MediaUrl url = new MediaUrl("udp://:5000?" + option, false);
        assertEquals("udp://:5000", url.address());
        assertTrue(url.notices.getFirst().startsWith("ignoring " + option.split("=", 2)[0] + ": "));
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "pkt_size=0",
                "iptos=256",
                "rcvbuf=big",
                "mode=rendezvous",
                "sources=10.0.0.1,10.0.0.2",
                "block=10.0.0.1"
            })
    void aWrongValueIsRefusedByName(String option) {
        String message = assertThrows(
                        IllegalArgumentException.class, () -> new MediaUrl("udp://232.1.1.1:5000?" + option, false))
                .getMessage();
        assertTrue(message.startsWith(option.split("=", 2)[0]), message);
    }

    @Test
    void translatesTheSrtOptionsOfOtherPrograms() {
        MediaUrl url = new MediaUrl(
                "srt://host:9000?mode=client&port=4000&adapter=192.0.2.1&payloadsize=188&fc=9&tlpktdrop=0&nakreport=1"
                        + "&connect_timeout=500&streamid=#!::r=a?b",
                true);
        assertEquals("srt://host:9000?localport=4000&bind=192.0.2.1&conntimeo=500&streamid=#!::r=a?b", url.address());
        assertEquals(188, url.packetBytes());
        assertEquals(
                List.of("ignoring fc: it has no meaning here", "ignoring tlpktdrop: it is always on"), url.notices);
    }
}
