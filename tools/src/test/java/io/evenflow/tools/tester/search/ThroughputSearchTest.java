package io.evenflow.tools.tester.search;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tools.result.model.TestResult.LatencySummary;
import io.evenflow.tools.tester.search.ThroughputSearch.Finding;
import io.evenflow.tools.tester.search.ThroughputSearch.Limit;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ThroughputSearchTest {
    private static final double NO_LIMIT = 1e9;

    /** A sender, a shaper with a drop-tail queue, and a receiver with a socket buffer, as a fluid. */
    private static final class Model implements ThroughputSearch.Measurer {
        final List<Trial> trials = new ArrayList<>();
        SplittableRandom random = new SplittableRandom(1);
        double capacity = NO_LIMIT;
        double queueSeconds = 0.02;
        double senderRate = NO_LIMIT;
        double receiverRate = NO_LIMIT;
        double socketFrames = 20_000;
        /** The share of the time for which the sender pauses, a millisecond at a time. */
        double pauses;
        /** The share of trials that lose one frame, whatever the load. */
        double noise;

        /** Whether the search is told of no idle time, as when a queue seems to have covered the pauses. */
        boolean hidesIdleTime;

        double steadyLoss;
        /** Above this load, bursts overflow a buffer. */
        double burstsOverflowAt = NO_LIMIT;
        /** Trials longer than a second meet this capacity, as when a policer's bucket runs out. */
        double lastingCapacity = NO_LIMIT;

        int trialsBeforeInterrupt = 200;

        @Override
        public Trial run(double load, double seconds, boolean smooth) throws InterruptedException {
            if (trials.size() == trialsBeforeInterrupt) {
                throw new InterruptedException();
            }
            double rate = seconds > 1 ? Math.min(capacity, lastingCapacity) : capacity;
            double idle = queueSeconds < 0.001 && !(hidesIdleTime && seconds < 1) ? pauses * seconds : 0;
            double sent = Math.ceil(Math.min(load * (1 - pauses), senderRate) * seconds);
            double excess = Math.max(0, sent - rate * (seconds - idle));
            double queued = Math.min(excess, rate * queueSeconds);
            double dropped = Math.floor(excess - queued + steadyLoss * sent);
            dropped += random.nextDouble() < noise || (!smooth && load > burstsOverflowAt) ? 1 : 0;
            double unread = Math.max(0, sent - dropped - receiverRate * (seconds + queued / rate));
            double socketDrops = Math.floor(Math.max(0, unread - socketFrames));
            double received = sent - dropped - socketDrops;
            double waitUs = 1e6 * queued / rate;
            trials.add(new Trial(
                    load,
                    seconds,
                    (long) sent,
                    (long) received,
                    (long) socketDrops,
                    queued / rate + (unread - socketDrops) / receiverRate,
                    received,
                    hidesIdleTime ? 0 : queued > 0 ? idle : seconds - sent / load,
                    new LatencySummary(
                            (long) received,
                            0.0,
                            null,
                            null,
                            waitUs / 2,
                            0.9 * waitUs,
                            null,
                            null,
                            waitUs,
                            null,
                            true)));
            return trials.getLast();
        }

        @Override
        public int burstFrames(double load) {
            return 36;
        }

        Finding search() throws InterruptedException {
            return new ThroughputSearch(this, NO_LIMIT, 0, 1).run();
        }

        double secondsSpent() {
            return trials.stream().mapToDouble(Trial::seconds).sum();
        }
    }

    private final Model path = new Model();

    private static void assertFinding(double rate, Limit limit, Finding found) {
        assertEquals(rate, found.rate(), 0.01 * rate);
        assertEquals(limit, found.limit());
    }

    @ParameterizedTest
    @CsvSource({"812,0.02", "14881,0", "14881,0.02", "148810,0.5", "1488095,5", "14880952,0.001"})
    void findsAShapersRateAndNeverMoreHoweverDeepItsQueue(double capacity, double queueSeconds) throws Exception {
        path.capacity = capacity;
        path.queueSeconds = queueSeconds;
        Finding found = path.search();
        assertFinding(capacity, Limit.PATH, found);
        assertTrue(found.rate() <= capacity + 1, found::toString);
        assertTrue(path.secondsSpent() < 30, () -> path.secondsSpent() + " s");
        assertTrue(path.trials.stream().allMatch(trial -> trial.load() <= 8.1 * capacity));
    }

    /** Two trials of three are spoilt at under 3% of the loads, and one load that passes is nearly enough. */
    @Test
    void aNoisyTrialInTenSeldomMovesTheResult() throws Exception {
        int right = 0;
        for (int seed = 0; seed < 200; seed++) {
            Model noisy = new Model();
            noisy.random = new SplittableRandom(seed);
            noisy.capacity = noisy.random.nextDouble(1_000, 1_000_000);
            noisy.noise = 0.1;
            double rate = noisy.search().rate();
            assertTrue(rate <= noisy.capacity + 1 && noisy.secondsSpent() < 60, "seed " + seed);
            right += rate > 0.98 * noisy.capacity ? 1 : 0;
        }
        assertTrue(right >= 196, right + " of 200");
    }

    @Test
    void namesASenderThatCannotOfferTheLoad() throws Exception {
        path.capacity = 100_000;
        path.senderRate = 95_000;
        assertFinding(95_000, Limit.SENDER, path.search());
    }

    @ParameterizedTest
    @ValueSource(doubles = {100, 1_000_000})
    void namesAReceiverThatDropsOrOnlyFallsBehind(double socketFrames) throws Exception {
        path.receiverRate = 50_000;
        path.socketFrames = socketFrames;
        assertFinding(50_000, Limit.RECEIVER, path.search());
    }

    @Test
    void aPathThatHasDeliveredMoreIsNotBlamedForASendersPauses() throws Exception {
        path.capacity = 100_000;
        path.queueSeconds = 0;
        path.pauses = 0.05;
        path.hidesIdleTime = true;
        assertFinding(95_000, Limit.SENDER, path.search());
    }

    @Test
    void aSendersPausesAreBlamedOnlyIfTheyLeaveThePathIdle() throws Exception {
        path.capacity = 100_000;
        path.pauses = 0.05;
        assertFinding(100_000, Limit.PATH, path.search());
        path.queueSeconds = 0;
        assertFinding(95_000, Limit.SENDER, path.search());
    }

    @Test
    void lossThatOnlyBurstsCauseIsNotThePaths() throws Exception {
        path.capacity = 100_000;
        path.burstsOverflowAt = 60_000;
        assertFinding(100_000, Limit.PATH, path.search());
    }

    @Test
    void staysBelowTheCeiling() throws Exception {
        path.capacity = 100_000;
        assertFinding(30_000, Limit.CEILING, new ThroughputSearch(path, 30_000, 0, 1).run());
        assertTrue(path.trials.stream().allMatch(trial -> trial.load() <= 30_000));
        path.senderRate = 28_000;
        assertFinding(28_000, Limit.SENDER, new ThroughputSearch(path, 30_000, 0, 1).run());
    }

    @Test
    void allowsTheLossThatItIsToldTo() throws Exception {
        path.capacity = 100_000;
        path.steadyLoss = 0.001;
        assertFinding(100_000, Limit.PATH, new ThroughputSearch(path, NO_LIMIT, 0.002, 1).run());
        // The model loses its first frame in a thousand.
        assertFinding(999, Limit.PATH, path.search());
    }

    @Test
    void aPathThatCarriesNothingHasNoThroughput() throws Exception {
        path.steadyLoss = 1;
        assertFinding(0, Limit.PATH, path.search());
    }

    @Test
    void onlyTrialsOfTheFullLengthDecide() throws Exception {
        path.capacity = 100_000;
        path.lastingCapacity = 90_000;
        assertFinding(90_000, Limit.PATH, new ThroughputSearch(path, NO_LIMIT, 0, 60).run());
    }

    @Test
    void keepsTheBestLoadSoFarWhenInterrupted() {
        path.senderRate = 10_000;
        // Five trials scout from 250 to 64,000 frames a second, and two pass the first load.
        path.trialsBeforeInterrupt = 7;
        ThroughputSearch search = new ThroughputSearch(path, NO_LIMIT, 0, 1);
        assertThrows(InterruptedException.class, search::run);
        assertFinding(10_000, Limit.UNFINISHED, search.soFar());
    }
}
