package io.evenflow.tools.cli;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class RealPathTest {
    private static final String NETLAB = Run.BIN.resolve("netlab").toString();
    private static final String NAME = "test" + ProcessHandle.current().pid();

    @Test
    void fillsABottleneckWithLittleLoss() throws Exception {
        Json result = across("-O 3 -t 8", "nft", "--rate", "100mbit");
        assertTrue(result.number("/end/sum_received/bits_per_second") >= 90e6, result.toString());
        assertTrue(result.number("/end/sum/lost_percent") < 2, result.toString());
    }

    /** RFC 5348 §3.1 gives 2.52 Mbit/s for even loss, and a model of random loss 2.60. */
    @Test
    void followsTheEquationUnderDelayAndLoss() throws Exception {
        Json result = across("-O 8 -t 10", "wirefilter", "--rtt", "50ms", "--loss-every", "100");
        assertEquals(2.60e6, result.number("/end/sum_received/bits_per_second"), 0.2 * 2.60e6);
    }

    private static Json across(String flags, String tool, String... path) throws Exception {
        assumeTrue(Run.succeeds("unshare", "--net", "sh", "-c", "command -v " + tool), "needs root and " + tool);
        try (Run up = new Run(
                Stream.concat(Stream.of(NETLAB, "up", NAME), Stream.of(path)).toList())) {
            assertEquals(0, up.status(), up.err());
        }
        try (Run server = Run.evenflow("server -1", NETLAB, "run", NAME, "b");
                Run client = Run.evenflow(
                        "client 10.77.2.2 -J " + flags + " -p " + server.port(), NETLAB, "run", NAME, "a")) {
            return client.result(0);
        } finally {
            assertTrue(Run.succeeds(NETLAB, "down", NAME));
        }
    }
}
