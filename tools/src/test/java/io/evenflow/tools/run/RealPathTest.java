package io.evenflow.tools.run;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tools.testing.ParsedJson;
import io.evenflow.tools.testing.TestNetwork;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RealPathTest {

    @Test
    void fillsABottleneckWithLittleLoss() throws Exception {
        ParsedJson result = across("10.77.2.2 -O 3 -t 8", "nft", "--rate", "100mbit");
        assertTrue(result.number("/end/sum_received/bits_per_second") >= 90e6, result.toString());
        assertTrue(result.number("/end/sum/lost_percent") < 2, result.toString());
    }

    /** RFC 5348 §3.1 gives 2.52 Mbit/s for even loss, and a model of random loss 2.60. */
    @Test
    void followsTheEquationUnderDelayAndLoss() throws Exception {
        ParsedJson result = across("10.77.2.2 -O 8 -t 10", "wirefilter", "--rtt", "50ms", "--loss-every", "100");
        assertEquals(2.60e6, result.number("/end/sum_received/bits_per_second"), 0.2 * 2.60e6);
    }

    /** The server's socket is dual-stack. The rate is the equation's for 20 ms and 1%. */
    @ParameterizedTest
    @ValueSource(strings = {"10.77.2.2", "fd77:2::2"})
    void slowsDownForMarksAsForLossesAndLosesNothing(String host) throws Exception {
        ParsedJson result = across(host + " --ecn -O 3 -t 4", "wirefilter", "--rtt", "20ms", "--mark-every", "100");
        assertEquals(6.29e6, result.number("/end/sum_received/bits_per_second"), 0.2 * 6.29e6);
        assertEquals(0, result.number("/end/sum/lost_packets"));
        assertTrue(result.number("/end/counters/ecn_marked") > 10);
    }

    private static ParsedJson across(String flags, String tool, String... path) throws Exception {
        try (TestNetwork lab = new TestNetwork(tool, path)) {
            return lab.test(flags, 0);
        }
    }
}
