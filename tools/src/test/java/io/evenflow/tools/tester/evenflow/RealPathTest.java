package io.evenflow.tools.tester.evenflow;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tools.testing.ParsedJson;
import io.evenflow.tools.testing.TestNetwork;
import io.evenflow.tools.testing.TestProcess;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Marks and repairs on real paths. SimControllersTest and RepairTest check the rates in virtual time, and the benchmark
 * in real time.
 */
@Tag("slow")
class RealPathTest {
    /** The server's socket is dual-stack. */
    @ParameterizedTest
    @ValueSource(strings = {"10.77.2.2", "fd77:2::2"})
    void takesMarksForLossEventsAndLosesNothing(String host) throws Exception {
        ParsedJson result =
                across(host + " --ecn -b 10M -k 1050", "wirefilter", "--rtt", "20ms", "--mark-every", "100");
        assertEquals(0, result.number("/end/sum/lost_packets"));
        assertEquals(10, result.number("/end/counters/ecn_marked"));
        assertTrue(result.sum("/intervals/\\d+/tfrc/loss_event_rate") > 0, result.toString());
    }

    /** The latency leaves time for dozens of repairs, so that neither chance nor a pause of the host costs a packet. */
    @Test
    void aLatencyRepairsEveryLoss() throws Exception {
        ParsedJson result =
                across("10.77.2.2 --latency 4s -b 6M -k 1500", "wirefilter", "--rtt", "50ms", "--both-ways", "0.02");
        // The mean is 30, and the standard deviation 5.4.
        assertTrue(result.number("/end/live/repaired") > 5, result.toString());
        assertEquals(0, result.number("/end/live/unrecovered"));
        assertTrue(result.text("/end/live/controller/mode").matches("open|trial|cruise|probe"), result.toString());
    }

    @Test
    void aRelayWhoseLatencyIsTooShortSuggestsALongerOne() throws Exception {
        try (TestNetwork lab = new TestNetwork("wirefilter", "--rtt", "50ms", "--both-ways", "0.05");
                TestProcess far = lab.evenflow("b", "relay tfrc://:5348 udp://10.77.1.2:6000")) {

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
