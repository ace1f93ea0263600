package io.evenflow.tools.relay;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Stream;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The packets are laid out by RFC 3550 §5.1 and §5.3.1. */
class RtpStripperTest {
    @ParameterizedTest(name = "{0}")
    @CsvSource({
        "the fixed header,      12, 8021 0001 00000002 00000003 470011,                   470011",
        "two more sources,      12, 8221 0001 00000002 00000003 00000004 00000005 470011, 470011",
        "an extension,          12, 90a1 0001 00000002 00000003 bede0001 10aa0000 470011, 470011",
        "padding,               12, a021 0001 00000002 00000003 470011 000003,            470011",
        "a longer fixed length, 14, 8021 0001 00000002 00000003 ffff 470011,              470011",
        "bare MPEG-TS,          12, 470011,                                               470011",
        "a header cut short,    12, 9021 0001 00000002 00000003 be,                       902100010000000200000003be",
        "a keep-alive,          12, 8021 0001 00000002 00000003,",
        "a receiver report,     12, 80c9 0001 00000003,"
    })
    void leavesThePayload(String what, int leastBytes, String given, String expected) {
        List<byte[]> out = new ArrayList<>();
        byte[] bytes = HexFormat.of().parseHex("ff" + given.replace(" ", ""));
        new RtpStripper(leastBytes, TsCutterTest.into(out)).onPayload(new UnsafeBuffer(bytes), 1, bytes.length - 1);
        assertEquals(
                Stream.ofNullable(expected).toList(),
                out.stream().map(HexFormat.of()::formatHex).toList());
    }
}
