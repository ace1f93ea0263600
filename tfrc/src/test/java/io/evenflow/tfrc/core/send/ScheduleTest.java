package io.evenflow.tfrc.core.send;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Latency;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tfrc.core.stats.Measurements;
import java.time.Duration;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.HdrHistogram.Histogram;
import org.agrona.collections.LongArrayList;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ScheduleTest {
    private static final int LENGTH = 1400;
    private static final long MS = 1_000_000;

    private final Measurements measurements = new Measurements();
    private final LongArrayList times = new LongArrayList();
    private Schedule schedule;
    private long nowNs = 1_000_000_000_000_000L;

    private void start(long bitsPerSecond, int maxBurst) {
        schedule = new Schedule(
                FlowSettings.defaults().withMaxBitsPerSecond(bitsPerSecond).withMaxBurstPackets(maxBurst),
                measurements);
    }

    /** Runs a loop whose turns take the given time, with a source that never runs dry. */
    private void run(long durationNs, long turnNs) {
        long endNs = nowNs + durationNs;
        while (nowNs < endNs) {
            for (long left = schedule.begin(nowNs, turnNs); left >= 0; left -= LENGTH) {
                schedule.onSent(1, LENGTH);
                times.addLong(nowNs);
            }
            nowNs = Math.max(nowNs + turnNs, Math.min(schedule.dueNs(), endNs));
        }
    }

    @Test
    void aFixedRateTestCatchesUpAtAHundredthAboveItsRate() {
        FlowSettings fixed =
                FlowSettings.defaults().withMaxBitsPerSecond(112_000_000).withCongestionControl(CongestionControl.NONE);
        schedule = new Schedule(TestLimits.withDuration(fixed, Duration.ofSeconds(10)), measurements);
        run(MS, 1_000);
        nowNs += 50 * MS;
        times.clear();
        run(1000 * MS, 1_000);
        // The rate is 10,000 packets a second, and two may leave together.
        assertEquals(10_100, times.size(), 2);
    }

    @Test
    void aFixedRateTestStaysAwakeOnlyUntilItHasCaughtUp() {
        FlowSettings fixed =
                FlowSettings.defaults().withMaxBitsPerSecond(11_200_000).withCongestionControl(CongestionControl.NONE);
        schedule = new Schedule(TestLimits.withDuration(fixed, Duration.ofSeconds(10)), measurements);
        run(10 * MS, 1_000);
        assertFalse(schedule.forbidsSleep());
        // Of 6 ms, a burst makes up one and the gap another. The other four take 400 ms.
        nowNs += 6 * MS;
        run(300 * MS, 1_000);
        assertTrue(schedule.forbidsSleep());
        run(300 * MS, 1_000);
        assertFalse(schedule.forbidsSleep());
    }

    /** SMPTE ST 2110-21's Cinst: a bucket that gains one per packet and drains at 1.1 times the packet rate. */
    private double deepestBurst(long bitsPerSecond) {
        double drainPerNs = 1.1 * bitsPerSecond / 8 / LENGTH / 1e9;
        double level = 0;
        double deepest = 0;
        for (int i = 0; i < times.size(); i++) {
            level = 1 + Math.max(0, level - (i == 0 ? 0 : times.getLong(i) - times.getLong(i - 1)) * drainPerNs);
            deepest = Math.max(deepest, level);
        }
        return deepest;
    }

    @ParameterizedTest
    @ValueSource(longs = {2_148_000_000L, 4_295_000_000L, 35_000_000_000L, 100_000_000_000L, 400_000_000_000L})
    void holdsRatesWhoseIntervalIsNoWholeNanosecond(long rate) {
        start(rate, 0);
        run(20 * MS, 3_000);
        double expected = rate * 0.020 / 8 / LENGTH;
        assertEquals(expected, times.size(), expected * 3_000 / (20 * MS) + 2);
    }

    @Test
    void sendsSinglyAndEvenlyAtALowRate() {
        start(100_000_000, 0);
        run(10 * MS, 50);
        for (int i = 2; i < times.size(); i++) {
            assertEquals(112_000, times.getLong(i) - times.getLong(i - 1), 1);
        }
        assertEquals(90, times.size());
    }

    @ParameterizedTest
    @CsvSource({"40000, 1000000, 20000", "1000000, 1000000, 56000", "1000000, 10000, 5000"})
    void leavesEarlyByHalfTheLeastOfIntervalGranularityAndRtt(long granularityNs, long rttNs, long earlyNs) {
        start(0, 0);
        schedule.setAllowedRate(12_500_000, rttNs, nowNs);
        schedule.begin(nowNs, granularityNs);
        schedule.onSent(1, LENGTH);
        assertEquals(nowNs + 112_000 - earlyNs, schedule.dueNs());
    }

    @ParameterizedTest
    @CsvSource({"1000000000, 2", "10000000000, 10.72"})
    void repaysAStallInFullWithoutABurst(long rate, double depth) {
        start(rate, 0);
        run(5 * MS, 1_000);
        nowNs += 3 * MS;
        run(42 * MS, 1_000);
        assertEquals(rate * 0.050 / 8 / LENGTH, times.size(), 2);
        assertTrue(deepestBurst(rate) <= depth + 0.01, () -> "depth " + deepestBurst(rate));
        assertEquals(0, measurements.get(Counter.STALLS));
    }

    @Test
    void dropsAndShowsTheDebtOfALongStall() {
        start(100_000_000, 0);
        run(10 * MS, 50);
        nowNs += 2_000 * MS;
        run(2_000 * MS, 50);
        assertEquals((10 + 100 + 2_000) * MS / 112_000.0, times.size(), 2);
        assertEquals(1, measurements.get(Counter.STALLS));
        assertEquals(1_900 * MS, measurements.get(Counter.SKIPPED_NS), 112_000);
        assertEquals(2_000 * MS, measurements.histogram(Latency.PACING_ERROR).getMaxValue(), 20 * MS);
    }

    @Test
    void holdsTheCapUnderALargeBurstSetting() {
        start(1_000_000_000, 1_000_000);
        run(10 * MS, 1_000);
        nowNs += 10 * MS;
        run(10 * MS, 1_000);
        assertEquals(30 * MS / 11_200.0, times.size(), 2);
    }

    @Test
    void creditsTheControllerWithOneRoundTripAtMost() {
        start(0, 1_000_000);
        schedule.setAllowedRate(1_400_000, 10 * MS, nowNs);
        run(1, 1);
        nowNs += 500 * MS;
        run(1, 1);
        assertEquals(1 + 11, times.size());
    }

    @Test
    void neverRepaysFasterThanTheControllerAllows() {
        start(1_000_000_000, 0);
        schedule.setAllowedRate(1.02 * 125_000_000, MS, nowNs);
        run(1, 1);
        nowNs += 50 * MS;
        run(100 * MS, 100);
        assertEquals(1.02 * 100 * MS / 11_200, times.size(), 4);
    }

    @Test
    void recordsTheErrorOfEachPacketInAShortRun() {
        start(8_000_000_000L, 1_000_000);
        run(1, 1);
        schedule.begin(times.getLong(0) + 50_000, 0);
        schedule.onSent(16, LENGTH);
        Histogram expected = new Histogram(1, Measurements.MAX_LATENCY_NS, 2);
        expected.recordValue(0);
        IntStream.rangeClosed(1, 16).forEach(i -> expected.recordValue(50_000 - 1400L * i));
        assertEquals(expected, measurements.histogram(Latency.PACING_ERROR));
    }

    /**
     * Each run of 1,000 packets, 1.4 µs apart, leaves when its last is due. So the errors are even from 0 to 1.4 ms.
     */
    @Test
    void samplesLongRunsWithoutBias() {
        start(8_000_000_000L, 1_000_000);
        run(1, 1);
        for (int turn = 1; turn <= 500; turn++) {
            schedule.begin(times.getLong(0) + turn * 1_400_000L, 0);
            schedule.onSent(1000, LENGTH);
        }
        Histogram errors = measurements.histogram(Latency.PACING_ERROR);
        assertEquals(1 + 500 * 1000, errors.getTotalCount());
        for (double percent : new double[] {1, 10, 33, 50, 90, 99, 100}) {
            double exact = 14_000 * percent;
            assertEquals(exact, errors.getValueAtPercentile(percent), 1400 + exact / 100, "p" + percent);
        }
    }

    @ParameterizedTest
    @CsvSource({"1.0, 1, 101", "0.5, 1, 10", "1.0, 46, 10"})
    void sendsAllThatIsDueOnlyIfTheCpuSpacesIt(double nsPerByte, int packetsPerBuffer, int packets) {
        start(10_000_000_000L, 0);
        schedule.begin(nowNs, 0);
        schedule.setCost(nsPerByte, packetsPerBuffer);
        assertEquals(packets, schedule.begin(nowNs + 112_000, 0) / LENGTH + 1);
    }

    @Test
    void earnsNoCreditWhileIdle() {
        start(1_000_000_000, 100);
        run(1, 1);
        schedule.onIdle();
        nowNs += 50 * MS;
        run(1, 1);
        assertEquals(2, times.size());
    }

    @Test
    void shortensAWaitWhenTheRateRises() {
        start(0, 0);
        schedule.setAllowedRate(LENGTH, MS, nowNs);
        run(1, 0);
        long sentNs = times.getLong(0);
        schedule.setAllowedRate(1_000.0 * LENGTH, MS, sentNs);
        assertEquals(MS, schedule.dueNs() - sentNs, 1);
    }

    @Test
    void keepsThePeakBucketFullThroughAHeldUpSend() {
        start(1_000_000_000, 0);
        run(1, 1);
        schedule.onHeldUp(LENGTH, 100_000);
        nowNs = times.getLong(0) + 100_000;
        run(1, 1);
        assertEquals(2, times.size());
    }

    @ParameterizedTest
    @CsvSource({"0, true", "50000000, false"})
    void isLimitedByItsControllerOnlyWhenNoCapIsLower(long cap, boolean limited) {
        start(cap, 0);
        schedule.setAllowedRate(12_500_000, MS, nowNs);
        run(5 * MS, 50);
        assertEquals(limited, schedule.isLimitedByController(times.getLong(times.size() - 1)));
    }

    private void startSmallPackets(int maxBurst, double bytesPerSecond) {
        FlowSettings settings = FlowSettings.defaults().withCongestionControl(CongestionControl.TFRC_SP);
        schedule = new Schedule(settings.withMaxBurstPackets(maxBurst), measurements);
        schedule.setAllowedRate(bytesPerSecond, 20_000, nowNs);
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 1, 1000})
    void smallPacketsNeverExceedThreeInThirtyMilliseconds(int maxBurst) {
        startSmallPackets(maxBurst, Double.POSITIVE_INFINITY);
        SplittableRandom random = new SplittableRandom(4828);
        for (int i = 0; i < 500; i++) {
            run(random.nextLong(100 * MS), 1 + random.nextLong(8 * MS));
            nowNs += random.nextInt(4) == 0 ? random.nextLong(300 * MS) : 0;
            if (random.nextInt(4) == 0) {
                schedule.onIdle();
            }
            schedule.setAllowedRate(Math.pow(10, random.nextDouble(4.5, 8)), random.nextLong(500 * MS), nowNs);
        }
        assertTrue(times.size() > 1000);
        for (int i = 3; i < times.size(); i++) {
            assertTrue(times.getLong(i) - times.getLong(i - 3) > 30 * MS);
        }
    }

    @Test
    void aBacklogOfSmallPacketsLeavesAtAHundredASecondWithNoStallOrError() {
        startSmallPackets(0, 1e9);
        run(10_000 * MS, 1_000);
        assertEquals(1000, times.size(), 10);
        assertEquals(0, measurements.get(Counter.STALLS));
        assertTrue(measurements.histogram(Latency.PACING_ERROR).getMaxValue() <= 1_000);
    }

    @Test
    void waitingForTheMinIntervalLeavesNoDebtToRepayAtALowerRate() {
        startSmallPackets(1000, 1e9);
        run(1000 * MS, 1_000);
        times.clear();
        schedule.setAllowedRate(20 * LENGTH, 1000 * MS, nowNs);
        run(1000 * MS, 1_000);
        assertEquals(20, times.size(), 1);
    }

    @Test
    void theMinIntervalRunsFromTheEndOfAHeldUpSend() {
        startSmallPackets(0, 1e9);
        schedule.begin(nowNs, 1_000);
        schedule.onSent(1, LENGTH);
        schedule.onHeldUp(LENGTH, 7 * MS);
        assertTrue(schedule.begin(nowNs + 17 * MS - 1, 1_000) < 0);
        assertEquals(0, schedule.begin(nowNs + 18 * MS, 1_000));
    }

    /** Each wake-up is up to 5 ms late, and the nth packet must still leave within that of n times 10 ms. */
    @Test
    void anAveragedMinIntervalNeitherAddsUpLatenessNorPassesAHundredASecond() {
        startSmallPackets(0, 1e9);
        schedule.averageMinInterval();
        SplittableRandom random = new SplittableRandom(4828);
        long startNs = nowNs;
        for (long packet = 0; packet < 1000; packet++) {
            assertEquals(0, schedule.begin(nowNs, 1_000));
            schedule.onSent(1, LENGTH);
            schedule.onHeldUp(LENGTH, random.nextLong(MS));
            assertEquals(startNs + (packet + 1) * 10 * MS, schedule.dueNs());
            nowNs = schedule.dueNs() + random.nextLong(5 * MS);
        }
    }

    @Test
    void anAveragedMinIntervalMakesUpOnePacketAfterAStallAndNoneAfterIdleness() {
        startSmallPackets(0, 1e9);
        schedule.averageMinInterval();
        run(1, 1);
        nowNs += 500 * MS;
        run(9 * MS, 1_000);
        assertEquals(3, times.size());
        schedule.onIdle();
        nowNs += 500 * MS;
        run(9 * MS, 1_000);
        assertEquals(4, times.size());
    }

    /** Sends what one turn allows, and returns how many packets that was. */
    private int turn() {
        int packets = 0;
        for (long left = schedule.begin(nowNs, 0); left >= 0; left -= LENGTH) {
            packets++;
        }
        if (packets > 0) {
            schedule.onSent(packets, LENGTH);
        }
        return packets;
    }

    @ParameterizedTest
    @CsvSource({"0,10", "1000000000,2"})
    void aSleepingThreadSendsTenAtATimeUnlessACapSpacesThem(long cap, int burst) {
        start(cap, 0);
        schedule.setAllowedRate(2e9 / 8, 50_000, nowNs);
        schedule.setSleeps(true);
        assertEquals(1, turn());
        assertEquals(cap == 0 ? 200_000 : 11_200, schedule.end(false, nowNs) - nowNs, 1);
        nowNs += 250_000;
        assertEquals(burst, turn());
        assertEquals(0, measurements.get(Counter.STALLS));
    }

    @ParameterizedTest
    @CsvSource({"30,1.0,10", "90,1.0,16", "90,0.5,10"})
    void deepensItsBurstsOnlyWhenFarBehindForWantOfCpu(long lagMs, double costNsPerByte, int burst) {
        // 12 µs are 10.7 packets, and 10 Gbit/s allow 0.8 ns a byte.
        start(10_000_000_000L, 0);
        schedule.setCost(costNsPerByte, 46);
        turn();
        nowNs += lagMs * MS;
        assertEquals(burst, turn());
    }
}
