package io.evenflow.tools.sim;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tools.testing.InProcessRun;
import io.evenflow.tools.testing.ParsedJson;
import io.evenflow.tools.testing.SimRuns;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Flows with a latency in the simulator, against its TCP and its queues. */
class SimLiveTest {
    private static final String LIVE = "--latency 200ms --rtt 50ms -t 40 -i 0 ";

    @TempDir
    Path folder;

    @Test
    void aTraceCrossesALossyPathWholeAndEncrypted() throws IOException {
        Path trace = Files.writeString(folder.resolve("trace"), "\uFEFF# sizes\r\n50000\r\n\r\n 25000 \r\n");
        ParsedJson result = SimRuns.json(LIVE + "--rate 50M --loss 2% --return-loss 2% --encrypt --trace " + trace);
        // 38 and 19 payloads in turn, 30 times a second, less those still held at the end.
        assertEquals(28.5 * 30 * 40, result.number("/flows/0/packets_delivered"), 500);
        assertEquals(0, result.number("/flows/0/live/unrecovered") + result.number("/flows/0/live/expired"));
        assertEquals(225_000, result.number("/flows/0/delay_us/p99"), 2_000);
    }

    @ParameterizedTest
    @ValueSource(strings = {"", " --queue 5", " --queue 200", " --queue-type red-ecn --ecn"})
    void leavesEachTcpFlowAndItselfHalfOfAnEqualShare(String queue) throws IOException {
        ParsedJson result = SimRuns.json(LIVE + "--rate 8M --source 6M --tcp 2" + queue);
        for (int flow = 0; flow < 3; flow++) {
            double rate = result.number("/flows/" + flow + "/bits_per_second");
            assertTrue(rate > 8e6 / 3 / 2, "flow " + flow + " has " + rate);
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"--queue 5", "--queue 10 --queue-type red", "--queue 40 --queue-type red"})
    void backsOffFromANarrowLink(String queue) throws IOException {
        ParsedJson result = SimRuns.json(LIVE + "--rate 4M --source 6M " + queue);
        assertTrue(result.number("/link/drop_rate") < 0.1);
        assertTrue(result.number("/link/utilization") > 0.8);
    }

    @Test
    void srtRefusesTfrcThoughItIsTheDefaultElsewhere() throws IOException {
        InProcessRun run = SimRuns.run("--wire srt --cc tfrc");
        assertEquals(2, run.status());
        assertTrue(run.err().contains("live or none"), run.err());
    }

    @ParameterizedTest
    @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"})
    void aWrongTraceIsRefusedByLine(String encoding) throws IOException {
        InProcessRun run =
                SimRuns.run("--trace " + Files.write(folder.resolve("trace"), "\uFEFF100\n-5\n".getBytes(encoding)));
        assertEquals(2, run.status());
        assertTrue(run.err().contains("line 2 of"), run.err());
    }
}
