package io.evenflow.tools.sim;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNotEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tools.testing.InProcessRun;
import io.evenflow.tools.testing.ParsedJson;
import io.evenflow.tools.testing.SimRuns;
import io.evenflow.tools.testing.TestProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The simulated network, its TCP and its sources, against figures worked out by hand; and the command around them. */
class SimNetworkTest {
    @Test
    void theSeedAloneDecidesTheOutput() {
        String flags = "fairness -t 5 --web 1 --loss 1% --reorder 1% --queue-type red -J --seed ";
        assertEquals(SimRuns.run(flags + 7), SimRuns.run(flags + 7));
        assertNotEquals(
                SimRuns.run(flags + 7).out().replace("\"seed\": 7", "\"seed\": 8"),
                SimRuns.run(flags + 8).out());
    }

    @Test
    void flagsOverrideAScenarioFromEitherSide() throws IOException {
        ParsedJson result = SimRuns.json("-t 2 step --at 1:rtt=80ms --tcp 1");
        assertEquals(2, result.number("/scenario/duration"));
        assertEquals("tcp", result.text("/flows/1/kind"));
        assertEquals(80_000, result.number("/scenario/changes/0/rtt_us"));
        assertNull(result.values().get("/scenario/changes/1/at"));
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "--rate 0|--rate must",
                "--rtt 0|--rtt must",
                "--loss 1.5|--loss must",
                "--loss NaN|not a fraction",
                "--queue 0|--queue must",
                "--tfrc 0|flows",
                "--tcp -1|negative",
                "-t 0|-t must",
                "nope|not one of",
                "--on 1|go together",
                "--vary 0.5|needs a rate",
                "--at 5:rate=0|rate in --at",
                "--at 5|not a change",
                "--cc none|needs a rate",
                "--rate 100G -t 1000|million packets",
                "--source 900G|million packets",
                "--rate 100G --rtt 200ms -t 1|MiB",
                "--queue 2000000000|MiB",
                "--tfrc 900|MiB",
                "--tfrc 180 --wire dccp|MiB",
                "--wire nope|not one of",
                "--wire tfmcc|not one of",
                "-t 24h -i 0.1|MiB"
            })
    void refusesWithOneLineThatGivesTheReason(String flags, String reason) {
        InProcessRun run = SimRuns.run(flags);
        assertEquals(2, run.status());
        assertEquals("", run.out());
        assertEquals(1, run.err().lines().count());
        assertTrue(run.err().contains(reason), run.err());
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "--tfrc 180 --rate 100M -t 12",
                "--tfrc 113 --rate 100M -t 12 --wire dccp",
                "--cc none -b 2G --rtt 10ms --queue 590000 -t 4"
            })
    @Tag("slow")
    void theLargestScenariosFitTheCommandsHeap(String flags) throws IOException, InterruptedException {
        try (TestProcess run = TestProcess.evenflow("sim -J " + flags)) {
            assertTrue(run.result(0).number("/link/utilization") > 0.5);
        }
    }

    @Test
    void anOverloadedLinkDropsTheExcessAndDelaysByAFullQueue() throws IOException {
        ParsedJson result = SimRuns.json("--cc none -b 20M --rate 10M --queue 100 -O 2 -t 10");
        assertEquals(10e6, result.number("/flows/0/bits_per_second"), 1e4);
        assertEquals(0.5, result.number("/link/drop_rate"), 0.01);
        assertEquals(25_000 + 101 * 1120, result.number("/flows/0/delay_us/p50"), 2_000);
    }

    @ParameterizedTest
    @ValueSource(strings = {"--loss 0.002", "--mark 0.002 --ecn"})
    void tcpFollowsTheSquareRootLaw(String signal) throws IOException {
        double mathis = 1400 * 8 / 0.05 * Math.sqrt(1.5 / 0.002);
        assertEquals(mathis, SimRuns.rate("--tfrc 0 --tcp 1 --rate 100M -O 10 -t 300 " + signal), 0.15 * mathis);
    }

    @Test
    void tcpComesBackAfterABlackout() throws IOException {
        assertEquals(15e6, SimRuns.rate("--tfrc 0 --tcp 1 --at 5:loss=1 --at 8:loss=0 -O 25 -t 20"), 0.5e6);
    }

    @Test
    void aShortTransferTakesAHandshakeAndItsRoundsOfSlowStart() throws IOException {
        // 15 segments leave as 3, 6 and 6.
        ParsedJson result = SimRuns.json("--tfrc 0 --web 1 --rate 1G");
        assertEquals(4 * 50_000, result.number("/flows/0/response_time_us/p50"), 3_000);
    }

    @Test
    void redKeepsTheQueueShortAndCanMarkInsteadOfDropping() throws IOException {
        String flags = "fairness -t 20 --queue 200 --ecn --queue-type ";
        ParsedJson marking = SimRuns.json(flags + "red-ecn");
        ParsedJson dropping = SimRuns.json(flags + "red");
        assertTrue(marking.number("/link/marks") > 20 * marking.number("/link/queue_drops"));
        assertEquals(0, dropping.number("/link/marks"));
        assertTrue(dropping.number("/flows/0/delay_us/p50")
                < 0.7 * SimRuns.json(flags + "drop-tail").number("/flows/0/delay_us/p50"));
    }

    @Test
    void reorderingCostsTcpNothingUntilThreePacketsPass() throws IOException {
        String flags = "--tfrc 0 --tcp 1 -O 10 -t 10 --reorder 5% --reorder-delay ";
        assertTrue(SimRuns.rate(flags + "1ms") > 0.85 * 15e6);
        assertTrue(SimRuns.rate(flags + "30ms") < 5e6);
    }

    @Test
    void sourcesOfferWhatTheyAreToldAndCountWhatTheirQueueDrops() throws IOException {
        assertEquals(
                (2 * 1e6 + 3 * 5e5) / 5, SimRuns.rate("--source 1M --on 2 --off 3 --off-rate 500k -O 5 -t 50"), 1e4);
        // A uniform spread of a half either way has a deviation of 0.5 / sqrt(3), and bins that straddle draws less.
        assertEquals(0.26, SimRuns.json("--source 1M --vary 0.5 -O 5 -t 200").number("/flows/0/cov"), 0.06);
        assertEquals(1000, SimRuns.json("--source 2240k -b 1120k -O 10 -t 10").number("/flows/0/source_drops"), 2);
    }

    @Test
    void aMulticastVideoDeliversWhatTheLinkCarries(@TempDir Path folder) throws IOException {
        Path trace = Files.writeString(folder.resolve("trace"), "1316");
        ParsedJson result = SimRuns.json("--receivers 1 --rate 10M -O 30 -t 10 --trace " + trace);
        // 30 frames a second, each one payload behind a header of 48 bytes.
        assertEquals(30 * (1316 + 48) * 8, result.number("/flows/0/bits_per_second"), 2_000);
    }

    @Test
    void aFlowThatCannotConnectSaysSo() throws IOException {
        ParsedJson result = SimRuns.json("--loss 1 -t 5");
        assertEquals(0, result.number("/flows/0/bits_per_second"));
        assertFalse(result.text("/flows/0/error").isEmpty());
    }
}
