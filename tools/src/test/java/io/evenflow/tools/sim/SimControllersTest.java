package io.evenflow.tools.sim;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tools.testing.ParsedJson;
import io.evenflow.tools.testing.SimRuns;
import java.io.IOException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The production controllers on simulated paths, against the RFCs' tables and models. */
class SimControllersTest {
    /** The model is a round-by-round calculation from RFC 5348 alone. */
    @ParameterizedTest
    @CsvSource({"50ms, 0.001, 8.64e6", "50ms, 0.01, 2.60e6", "50ms, 0.05, 0.89e6", "200ms, 0.01, 0.65e6"})
    void meetsTheModelUnderRandomLoss(String rtt, String loss, double model) throws IOException {
        assertEquals(model, SimRuns.rate("--rate 100M -O 20 -t 600 --rtt " + rtt + " --loss " + loss), 0.15 * model);
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 4})
    void sharesABottleneckWithTcpAndIsSmoother(int each) throws IOException {
        ParsedJson result = SimRuns.json("--queue 67 -O 20 -t 300 -i 0 --tfrc " + each + " --tcp " + each);
        double ratio = SimRuns.mean(result, "bits_per_second", 0, each)
                / SimRuns.mean(result, "bits_per_second", each, 2 * each);
        assertTrue(ratio > 0.5 && ratio < 2, "TFRC over TCP: " + ratio);
        assertTrue(SimRuns.mean(result, "cov", 0, each) < SimRuns.mean(result, "cov", each, 2 * each));
    }

    @ParameterizedTest
    @ValueSource(strings = {"--rate 15M -O 20", "--rate 10G --rtt 1ms -O 0.5 -t 2", "--rate 10G -O 3 -t 5"})
    void fillsAPathWithARoundTripOfQueue(String flags) throws IOException {
        ParsedJson result = SimRuns.json(flags);
        assertTrue(result.number("/flows/0/bits_per_second") >= 0.85 * result.number("/scenario/bits_per_second"));
    }

    @Test
    void followsAStepInCapacity() throws IOException {
        ParsedJson result = SimRuns.json("step");
        assertEquals(5e6, SimRuns.interval(result, 25, "allowed_bits_per_second"), 1.5e6);
        assertEquals(15e6, SimRuns.interval(result, 59, "bits_per_second"), 1e6);
    }

    @Test
    void slowsForMarksAsForLossAndLosesNothing() throws IOException {
        ParsedJson marked = SimRuns.json("--rate 100M --queue 5000 --ecn --mark 0.01 -O 20 -t 600 -i 0");
        assertEquals(2.60e6, marked.number("/flows/0/bits_per_second"), 0.15 * 2.60e6);
        assertEquals(0, marked.number("/link/drop_rate"));
    }

    /**
     * RFC 4828 Table 2, in KB/s with 40 header bytes. It takes the drop rate for p, so it is only a guide past the cap.
     */
    @ParameterizedTest
    @CsvSource({
        "536, 0.001, 57.60, 0.02",
        "536, 0.01, 57.60, 0.02",
        "1460, 0.001, 150, 0.02",
        "1460, 0.03, 83.07, 0.15",
        "1460, 0.1, 26.58, 0.15"
    })
    void smallPacketVariantMeetsItsResponseFunction(int segment, String loss, double table, double tolerance)
            throws IOException {
        ParsedJson result = SimRuns.json(
                "--cc tfrc-sp --rate 100M --rtt 100ms -O 20 -t 1000 -i 0 -l " + segment + " --loss " + loss);
        assertEquals(table, result.number("/flows/0/packets_sent") / 1000 * (segment + 40) / 1000, tolerance * table);
    }

    @Test
    void fasterRestartRegainsTheRateInAboutHalfTheRoundTrips() throws IOException {
        assertEquals(0.5, (double) roundTripsToRegain(10, " --faster-restart") / roundTripsToRegain(10, ""), 0.2);
    }

    @Test
    void fasterRestartGivesNoAdvantageAfterThreeDecayTimes() throws IOException {
        assertEquals(roundTripsToRegain(10, ""), roundTripsToRegain(10, " --faster-restart --decay-time 3"));
    }

    private static int roundTripsToRegain(int idleSeconds, String flags) throws IOException {
        ParsedJson result = SimRuns.json("--rate 200M --rtt 100ms --source 40M --source-queue 16 -i 0.1 -t "
                + (8 + idleSeconds) + " --at 5:source=0 --at " + (5 + idleSeconds) + ":source=40M" + flags);
        int resumed = 10 * (5 + idleSeconds);
        int trips = 0;
        while (SimRuns.interval(result, resumed + trips, "bits_per_second") < 0.9 * 40e6) {
            trips++;
        }
        return trips;
    }

    /** RFC 5348 Appendix C: the older rule allows twice what is received, and the newer remembers the earlier rate. */
    @Test
    void onlyRfc3448ForgetsItsRateWhileDataLimited() throws IOException {
        String flags = "--rate 10M --rtt 100ms -t 30 --at 20:source=1M --cc ";
        assertEquals(2e6, SimRuns.interval(SimRuns.json(flags + "tfrc3448"), 29, "allowed_bits_per_second"), 0.4e6);
        assertTrue(SimRuns.interval(SimRuns.json(flags + "tfrc"), 29, "allowed_bits_per_second") > 8e6);
    }

    @ParameterizedTest
    @ValueSource(strings = {"native", "dccp"})
    void losingTheTailOfABurstDoesNotHoldUpTheNext(String wire) throws IOException {
        ParsedJson result = SimRuns.json("--rate 20M --rtt 50ms --stagger 0 --source 8M --on 200ms --off 1800ms"
                + " --source-queue 2000 -t 60 --at 10.44:loss=100% --at 10.46:loss=0 -i 0 --wire " + wire);
        assertTrue(result.number("/link/random_drops") > 0);
        assertTrue(result.number("/flows/0/delay_us/max") < 1e6);
    }

    /** The path takes 25 ms. The initial rate is 80 packets a second, which adds a little for good. */
    @ParameterizedTest
    @ValueSource(strings = {"native", "dccp"})
    void voiceAtTheMinIntervalBuildsNoLag(String wire) throws IOException {
        String flags = "--cc tfrc-sp --rate 10M --rtt 50ms -l 112 --source 89.6k -i 0 --wire " + wire;
        double earlyUs = SimRuns.json(flags + " -t 5").number("/flows/0/delay_us/max");
        assertEquals(earlyUs, SimRuns.json(flags + " -t 120").number("/flows/0/delay_us/max"), 1_000);
        assertTrue(earlyUs < 50_000);
    }

    /**
     * Oscillation reduction may raise the rate by 40% for one old round trip, which holds 536 packets. With no such
     * bound, 943 packets drop.
     */
    @ParameterizedTest
    @ValueSource(ints = {1, 2, 3})
    void aFallInTheRoundTripDoesNotFloodTheQueue(int seed) throws IOException {
        ParsedJson result =
                SimRuns.json("--rate 10M --rtt 600ms --queue 50 --at 60:rtt=20ms -O 59 -t 5 -i 0 --seed " + seed);
        assertTrue(result.number("/link/queue_drops") <= 0.4 * 536);
    }

    /** With {@code longFirstLossEvent} off, 1,104 packets drop. */
    @Test
    void aFirstLossLongAfterSlowStartIsAnOrdinaryEvent() throws IOException {
        ParsedJson result = SimRuns.json("--rate 100M --rtt 100ms --queue 100 --source 60M -t 14 --at 10:rate=20M");
        assertEquals(1104, result.number("/link/queue_drops"), 50);
    }

    @ParameterizedTest
    @ValueSource(ints = {9000, 18_000})
    void slowStartIntoADeepQueueStillFillsThePath(int queue) throws IOException {
        assertTrue(SimRuns.rate("--rate 1G -O 4 -t 1 --queue " + queue) >= 0.98e9);
    }

    @ParameterizedTest
    @ValueSource(strings = {"-t 20", "--receivers 1 -O 12 -t 2"})
    void fillsAPathThatReorders(String flags) throws IOException {
        assertTrue(SimRuns.rate("--rate 1G --rtt 50ms --reorder 5% --reorder-delay 10ms " + flags) >= 0.7e9);
    }

    /** A receiver that forgot its loss would ask for two packets a round trip. The equation gives far less than one. */
    @Test
    void tfmccStaysSlowUnderHeavyLoss() throws IOException {
        ParsedJson result = SimRuns.json("--receivers 1 --rate 1M --rtt 600ms --loss 60% -t 1200 -i 2");
        for (int i = 30; i < 600; i++) {
            assertTrue(SimRuns.interval(result, i, "allowed_bits_per_second") < 0.5 * 1400 * 8 / 0.6, "interval " + i);
        }
    }
}
