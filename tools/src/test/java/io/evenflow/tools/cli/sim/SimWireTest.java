package io.evenflow.tools.cli.sim;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.evenflow.tools.testing.SimRuns;
import java.io.IOException;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SimWireTest {
    /** CCID 3 is TFRC, so the same chance of loss or of a mark must give about the same rate. */
    @ParameterizedTest
    @CsvSource({
        "dccp, --loss 1%",
        "dccp-ip, --loss 1%",
        "dccp, --ecn --loss 0.2% --mark 0.8%",
        "dccp-ip, --ecn --loss 0.2% --mark 0.8%"
    })
    void dccpGetsTheNativeWiresRateOnALossyPath(String wire, String path) throws IOException {
        String flags = path + " -t 120 -O 10 --wire ";
        double expected = SimRuns.rate(flags + "native");
        // RFC 5348 §3.1 gives 2.5 Mbit/s for 1400 bytes, 50 ms and p = 0.01.
        assertEquals(2.5e6, expected, 0.5e6);
        assertEquals(expected, SimRuns.rate(flags + wire), 0.15 * expected);
    }
}
