package io.evenflow;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;

import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class FlowAddressTest {
    @ParameterizedTest
    @CsvSource({
        "tfrc://host, tfrc://host:5348",
        "dccp://[::1]:9/?service=7&bind=::1, dccp://[::1]:9?service=7&bind=::1",
        "srt://host%eth1:9, srt://host:9?interface=eth1",
        "tfrc://%eth1, tfrc://:5348?interface=eth1",
        "udp://[2001:db8::1%eth1], udp://[2001:db8::1]:5348?interface=eth1",
        "udp://[FE80::1%eth1], udp://[FE80::1%eth1]:5348",
        "rtp://@239.1.1.1, udp://239.1.1.1:5004",
        "udp://192.0.2.1@232.1.1.1?interface=lo, udp://232.1.1.1:1234?source=192.0.2.1&interface=lo"
    })
    void writesAnAddressInItsFullForm(String given, String full) {
        assertEquals(full, FlowAddress.parse(given).toString());
        assertEquals(FlowAddress.parse(full), FlowAddress.parse(given));
    }

    @ParameterizedTest
    @ValueSource(strings = {"udp://host%", "udp://host%eth0?interface=eth1"})
    void anAddressNamesOneInterface(String text) {
        assertThrows(EvenflowException.class, () -> FlowAddress.parse(text));
    }

    @Test
    void aChangedCopyKeepsTheSecretThatItsTextHides() {
        FlowAddress copy = FlowAddress.parse("srt://host:9?passphrase=0123456789")
                .withHost("::1")
                .withOption("localport", "7");
        assertEquals(Map.of("passphrase", "0123456789", "localport", "7"), copy.options());
        assertEquals("srt://[::1]:9?passphrase=***&localport=7", copy.toString());
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "tfrc://joe:topsecret@host",
                "tfrc://host?streamid=publish:cam:joe:a&topsecret",
                "tfrc://host?streamid=publish:cam:joe:a&topsecret=1"
            })
    void noErrorShowsACredential(String text) {
        String message = assertThrows(EvenflowException.class, () -> FlowAddress.parse(text))
                .getMessage();
        assertFalse(message.contains("topsecret"), message);
    }
}
