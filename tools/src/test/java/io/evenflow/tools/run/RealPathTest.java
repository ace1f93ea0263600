package io.evenflow.tools.run;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tools.testing.ParsedJson;
import io.evenflow.tools.testing.TestNetwork;
import io.evenflow.tools.testing.TestProcess;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Tag("slow")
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

    @Test
    void aLatencyRepairsLossAtFarAboveTheEquationsRate() throws Exception {
        ParsedJson result =
                across("10.77.2.2 --latency 400ms -b 6M -t 4", "wirefilter", "--rtt", "50ms", "--both-ways", "0.02");
        // The equation gives 1.6 Mbit/s.
        assertTrue(result.number("/end/sum_received/bits_per_second") > 5e6, result.toString());
        assertTrue(result.number("/end/live/repaired") > 15, result.toString());
        assertEquals(0, result.number("/end/live/unrecovered"));
    }

    @Test
    void aRelayOnALossyPathSuggestsALatencyOrALongerOne() throws Exception {
        try (TestNetwork lab = new TestNetwork("wirefilter", "--rtt", "50ms", "--both-ways", "0.05");
                TestProcess far = lab.evenflow("b", "relay tfrc://:5348 udp://10.77.1.2:6000")) {
            // A listening input takes one source at a time, so the first must be gone before the second starts.
            try (TestProcess plain = lab.evenflow("a", "relay udp://:5000 tfrc://10.77.2.2")) {
                plain.await("(to: open)");
                lab.probe(1200, 600);
                plain.await("(--latency \\d+ms would repair)");
            }
            try (TestProcess hasty = lab.evenflow("a", "relay udp://:5001 tfrc://10.77.2.2 --latency 40ms")) {
                hasty.await("a latency of 40 ms leaves no time for repairs .* (try \\d+ ms)");
                far.await("(a latency of 40 ms)");
            }
        }
    }

    private static ParsedJson across(String flags, String tool, String... path) throws Exception {
        try (TestNetwork lab = new TestNetwork(tool, path)) {
            return lab.test(flags, 0);
        }
    }
}
