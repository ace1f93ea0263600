package io.evenflow.tools.tester.search;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.evenflow.tools.tester.common.ImixSource;
import io.evenflow.tools.tester.measure.Framing;
import java.net.InetAddress;
import java.util.List;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class FrameSizeTest {
    private static List<FrameSize> parse(String host, String... words) {
        return FrameSize.parse(List.of(words), Framing.of(InetAddress.ofLiteral(host), true));
    }

    /** RFC 2544's appendix B gives these rates for Ethernet at 10 Mbit/s. */
    @ParameterizedTest
    @CsvSource({"64,14880", "512,2349", "1518,812"})
    void countsThePreambleAndTheGap(String frame, int framesPerSecond) {
        assertEquals(framesPerSecond, (int)
                (10e6 / parse("192.0.2.1", frame).getFirst().lineBits()));
    }

    @ParameterizedTest
    @CsvSource({"192.0.2.1,64", "2001:db8::1,84"})
    void theDefaultStartsWithTheShortestFrameThatCanExist(String host, int least) {
        assertEquals(
                List.of(least, 128, 256, 512, 1024, 1280, 1518),
                parse(host).stream().map(FrameSize::longest).toList());
    }

    @ParameterizedTest
    @CsvSource({"192.0.2.1,46,64", "2001:db8::1,66,84"})
    void theSourceSendsTheMixThatIsReported(String host, int outerBytes, int least) {
        FrameSize imix = parse(host, "IMIX").getFirst();
        assertEquals((7 * least + 4 * 594 + 1518) / 12.0, imix.meanBytes());
        ImixSource source = new ImixSource();
        for (int i = 0; i < 24; i++) {
            int payload = source.read(new UnsafeBuffer(new byte[0]), 0, 1518 - outerBytes - 18);
            assertEquals(imix.frames().get(i % 12), payload + 18 + outerBytes);
        }
    }
}
