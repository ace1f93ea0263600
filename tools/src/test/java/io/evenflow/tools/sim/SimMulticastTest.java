package io.evenflow.tools.sim;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tools.testing.InProcessRun;
import io.evenflow.tools.testing.ParsedJson;
import io.evenflow.tools.testing.SimRuns;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

@Tag("slow")
class SimMulticastTest {
    private static final String FEEDBACK = "/flows/0/feedback/";

    @ParameterizedTest
    @ValueSource(ints = {10, 1000, 10_000})
    void atMostThirtyReceiversReportInAnAverageRound(int receivers) throws IOException {
        ParsedJson result = SimRuns.json("mcast-crowd -i 0 -O 15 -t 20 --receivers " + receivers);
        assertTrue(result.number(FEEDBACK + "rounds") >= 10);
        assertBetween(0.5, 30, result.number(FEEDBACK + "mean_reports"));
    }

    @ParameterizedTest
    @ValueSource(ints = {10, 1000})
    void onceSettledTheLowestReportIsNearTheTrueLowest(int receivers) throws IOException {
        ParsedJson result = SimRuns.json("mcast-crowd -i 0 -O 60 -t 60 --receivers " + receivers);
        // RFC 4654 §3.4: a report silences those above 0.9 of its rate.
        assertBetween(0, 1 / 0.9 - 1, result.number(FEEDBACK + "mean_excess"));
    }

    @ParameterizedTest
    @ValueSource(ints = {10, 1000, 10_000})
    void reportsDoNotImplodeWhenAllReceiversWorsenAtOnce(int receivers) throws IOException {
        ParsedJson result =
                SimRuns.json("mcast-crowd -i 15 -O 15 -t 30 --at 15:extra-loss=10% --receivers " + receivers);
        assertTrue(SimRuns.interval(result, 2, "allowed_bits_per_second")
                < SimRuns.interval(result, 0, "allowed_bits_per_second") / 2);
        assertBetween(0.5, 30, result.number(FEEDBACK + "mean_reports"));
        assertBetween(1, 100, result.number(FEEDBACK + "max_reports"));
    }

    @ParameterizedTest
    @ValueSource(strings = {"--tcp 1", "--tcp 4", "--tcp 4 --queue-type red"})
    void sharesTheSlowestReceiversLinkWithTcpWithinAFactorOfTwo(String rivals) throws IOException {
        ParsedJson result = SimRuns.json("mcast-fairness -i 0 " + rivals);
        double tcp = SimRuns.mean(result, "bits_per_second", 1, 1 + (int) result.number("/scenario/tcp"));
        assertBetween(0.5, 2, result.number("/flows/0/bits_per_second") / tcp);
    }

    @Test
    void followsAReceiverThatIsNotBehindTheLink() throws IOException {
        double mathis = 1400 * 8 / 0.1 * Math.sqrt(1.5 / 0.005);
        double rate = SimRuns.rate("--receivers 2 --receiver-rtt 100ms --receiver-loss 0.5% -O 60 -t 300");
        assertEquals(mathis, rate, 0.25 * mathis);
    }

    @Test
    void extraRoundTripDelaysTheDataByHalfOfIt() throws IOException {
        ParsedJson result = SimRuns.json("--receivers 1 --rate 1G --source 100k --at 5:extra-rtt=100ms -O 30 -t 10");
        assertEquals((50_000 + 100_000) / 2.0, result.number("/flows/0/delay_us/min"), 1000);
    }

    @Test
    void theTableAndThePageShowTheFlow(@TempDir Path folder) throws IOException {
        Path page = folder.resolve("page.html");
        InProcessRun run = SimRuns.run("--receivers 5 -t 20 --html " + page);
        assertTrue(run.out().contains(" tfmcc ") && run.out().contains("Reports a round"), run.out());
        assertTrue(Files.readString(page).contains("Allowed rate"));
        assertEquals(run.out(), SimRuns.run("--receivers 5 -t 20").out());
    }

    @ParameterizedTest
    @CsvSource({
        "--receivers 10001, --receivers must be",
        "--receivers 10000 --rate 1G, million packets",
        "--receivers 100 --rate 10G --receiver-rtt 1s -t 1, MiB",
        "--receivers 2 --receiver-rtt 9ms..1ms, lower value first",
        "--receivers 2 --receiver-loss 0..2, from 0 to 1",
        "--receivers 2 --receiver-loss 1%.., not a fraction",
        "--receiver-loss 1%, need --receivers",
        "--at 1:extra-loss=1%, need --receivers",
        "--receivers 2 -l 40, -l must be at least 48",
        "--cc tfmcc, tfmcc"
    })
    void refusesWhatCannotRunAndSaysWhy(String flags, String cause) {
        InProcessRun run = SimRuns.run(flags);
        assertEquals(2, run.status());
        assertTrue(run.err().contains(cause), run.err());
    }

    private static void assertBetween(double low, double high, double value) {
        assertTrue(value >= low && value <= high, value + " is not from " + low + " to " + high);
    }
}
