package io.evenflow.tfrc.control;

import static io.evenflow.tfrc.control.Rfc.MS;
import static io.evenflow.tfrc.control.Rfc.SECOND;
import static io.evenflow.tfrc.control.Rfc.US;
import static io.evenflow.tfrc.control.Rfc.assertClose;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.TfrcSettings;
import java.time.Duration;
import java.util.Map;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Segments are 1000 bytes and R is 100 ms unless a test says otherwise. Rates are in packets a round trip. */
class TfrcSenderTest {
    private static final double PPR = 10_000;
    /** The equation allows 387 packets a round trip here, so the receive rate is the limit. */
    private static final double LOW_P = 1e-5;

    private TfrcSender sender = sender(1000);
    private final Feedback feedback = new Feedback();
    private long rttNs = 100 * MS;
    private long packets;
    private long bytes;

    private static TfrcSender sender(int segmentBytes) {
        return new TfrcSender(CongestionControl.TFRC, TfrcSettings.defaults(), segmentBytes, 0);
    }

    private void send(long count, int size) {
        packets += count;
        bytes += count * size;
        sender.onSent(packets, bytes);
    }

    private void report(long afterNs, double received, double p, boolean dataLimited) {
        feedback.arrivalNs += afterNs;
        feedback.rttSampleNs = rttNs;
        feedback.receiveRate = received * PPR;
        feedback.lossEventRate = p;
        feedback.dataLimited = dataLimited;
        sender.onFeedback(feedback);
    }

    private void round(double received, double p) {
        report(101 * MS, received, p, false);
    }

    private void limitedRound(double received, int newLossEvents) {
        feedback.lossEvents += newLossEvents;
        report(101 * MS, received, LOW_P, true);
    }

    private void settle(double received, double p) {
        for (int i = 0; i < 5; i++) {
            round(received, p);
        }
    }

    private void expire() {
        feedback.arrivalNs = sender.noFeedbackDeadlineNs();
        sender.onNoFeedbackTimer(feedback.arrivalNs);
    }

    private void assertRate(double packetsPerRtt) {
        assertClose(packetsPerRtt, sender.allowedRate() / PPR);
    }

    private long timeoutNs() {
        return sender.noFeedbackDeadlineNs() - feedback.arrivalNs;
    }

    @Test
    void startsAtOnePacketASecondWithATwoSecondTimer() {
        assertEquals(1000, sender.instantRate());
        assertEquals(2 * SECOND, timeoutNs());
        assertEquals(0, sender.rttNs());
    }

    @ParameterizedTest
    @CsvSource({"500, 2000", "1400, 4380", "9000, 18000"})
    void firstRoundTripGivesTheInitialWindowOfRfc3390(int segmentBytes, int windowBytes) {
        sender = sender(segmentBytes);
        round(0, 0);
        assertClose(windowBytes * 10, sender.allowedRate());
    }

    @Test
    void firstReportAfterAHandshakeDoesNotLimitTheRateHoweverLate() {
        sender.onHandshakeRtt(rttNs, 0);
        assertRate(4);
        report(10 * SECOND, 0, 0, true);
        assertRate(8);
    }

    @Test
    void firstReportReplacesTheHandshakeAndLaterOnesAreFiltered() {
        sender.onHandshakeRtt(SECOND, 0);
        round(0, 0);
        assertEquals(100 * MS, sender.rttNs());
        rttNs = 200 * MS;
        round(4, 0);
        assertEquals(110 * MS, sender.rttNs());
    }

    @Test
    void slowStartDoublesAtMostOnceARoundTrip() {
        round(0, 0);
        round(100, 0);
        report(99 * MS, 100, 0, false);
        assertRate(8);
        report(MS, 100, 0, false);
        assertRate(16);
    }

    @ParameterizedTest
    @CsvSource({"5, 10", "1, 4"})
    void slowStartStaysBetweenTheInitialRateAndTwiceTheReceiveRate(double received, double allowed) {
        settle(received, 0);
        assertRate(allowed);
    }

    @Test
    void followsTheEquationAfterALoss() {
        settle(100, 0.01);
        assertRate(Rfc.packetsPerRtt(0.01));
    }

    @Test
    void forgetsAReceiveRateAfterTwoRoundTrips() {
        settle(100, LOW_P);
        round(10, LOW_P);
        assertRate(200);
        round(10, LOW_P);
        assertRate(20);
    }

    @Test
    void keepsOnlyThreeReceiveRates() {
        settle(100, LOW_P);
        report(MS, 30, LOW_P, false);
        report(MS, 20, LOW_P, false);
        assertRate(200);
        report(MS, 10, LOW_P, false);
        assertRate(60);
    }

    @Test
    void keepsAReceiveRateForTenMillisecondsOnAShortPath() {
        rttNs = 20 * US;
        settle(100, LOW_P);
        report(10 * MS, 10, LOW_P, false);
        assertRate(200);
        report(MS, 10, LOW_P, false);
        assertRate(20);
    }

    @Test
    void appendixC4Example1LossAfterADataLimitedPeriodIsLeftToTheEquation() {
        settle(100, LOW_P);
        for (int i = 0; i < 10; i++) {
            limitedRound(10, 0);
        }
        assertRate(200);
        feedback.lossEvents++;
        round(100, 1.7e-4);
        assertRate(Rfc.packetsPerRtt(1.7e-4));
    }

    @Test
    void appendixC4Example2MildlyLimitedSenderFallsTo85Percent() {
        settle(100, LOW_P);
        limitedRound(99, 1);
        assertRate(0.85 * 99);
    }

    @Test
    void appendixC4Example3OneMarkHalvesTheRememberedRate() {
        settle(100, LOW_P);
        limitedRound(10, 0);
        feedback.arrivalNs += 2 * rttNs;
        limitedRound(1, 1);
        assertRate(50);
    }

    @Test
    void appendixC4Example4EachLossHalvesDownTo85PercentOfTheReceiveRate() {
        settle(100, LOW_P);
        limitedRound(1, 0);
        for (double allowed : new double[] {50, 25, 17, 17}) {
            limitedRound(20, 1);
            assertRate(allowed);
        }
    }

    @Test
    void aRiseInPCountsAsALossWhileDataLimited() {
        settle(100, LOW_P);
        report(rttNs, 10, 2 * LOW_P, true);
        assertRate(50);
    }

    @Test
    void aDataLimitedReportEndsTheInitialInfinity() {
        round(0, 0);
        report(rttNs, 3, 0, true);
        assertRate(6);
    }

    @ParameterizedTest
    @CsvSource({"100000, 100, 400", "100000, 0.1, 1000", "20, 100, 20"})
    void timeoutIsTheLongestOfFourRoundTripsTwoPacketsAndTheFloor(long rttUs, double received, long timeoutMs) {
        rttNs = rttUs * US;
        settle(received, LOW_P);
        assertEquals(timeoutMs * MS, timeoutNs());
    }

    @Test
    void silenceHalvesTheRateDownToOnePacketIn64Seconds() {
        for (double rate : new double[] {500, 250, 125, 62.5, 31.25, 15.625, 15.625}) {
            send(1, 1000);
            expire();
            assertEquals(rate, sender.allowedRate());
        }
        assertEquals(128 * SECOND, timeoutNs());
    }

    @ParameterizedTest
    @ValueSource(doubles = {0, LOW_P, 0.01})
    void silenceHalvesWhicheverLimitWasInForce(double p) {
        settle(20, p);
        double before = sender.allowedRate() / PPR;
        for (int divisor = 2; divisor <= 32; divisor *= 2) {
            send(1, 1000);
            expire();
            assertRate(before / divisor);
        }
    }

    @ParameterizedTest
    @ValueSource(doubles = {0, LOW_P})
    void anIdleSenderStopsHalvingBelowTwiceTheInitialRate(double p) {
        settle(20, p);
        for (int i = 0; i < 10; i++) {
            expire();
        }
        assertRate(5);
    }

    @Test
    void aLongerRoundTripSlowsPacketsByItsSquareRoot() {
        settle(100, 0.01);
        rttNs *= 4;
        round(100, 0.01);
        assertClose((0.9 + 0.1 * 2) / 2, sender.instantRate() / sender.allowedRate());
    }

    @Test
    void jitterBelowTheFloorLeavesTheSpacingAlone() {
        rttNs = 20 * US;
        settle(100, 0.01);
        rttNs = 400 * US;
        round(100, 0.01);
        assertClose(sender.allowedRate(), sender.instantRate());
    }

    @Test
    void segmentSizeIsTheMeanOfTheLastFourLossIntervals() {
        for (int size : new int[] {1000, 1000, 100, 200, 300}) {
            send(100, size);
            feedback.lossEvents++;
            round(100, 0.01);
        }
        send(100, 400);
        round(100, 0.01);
        assertRate(0.25 * Rfc.packetsPerRtt(0.01));
    }

    private static TfrcSettings anySettings(SplittableRandom random) {
        return TfrcSettings.defaults()
                .withDecayTime(Duration.ofMillis(random.nextInt(1, 20)))
                .withPacketsPerAck(random.nextInt(1, 3))
                .withMinRto(Duration.ofSeconds(random.nextInt(2)))
                .withRttFilter(0.999 * random.nextInt(2))
                .withOscillationFilter(0.999 * random.nextInt(2))
                .withOscillationReduction(random.nextBoolean())
                .withLargestSegmentSize(random.nextBoolean())
                .withNominalSegmentSize(random.nextInt(1, 1461));
    }

    @ParameterizedTest
    @CsvSource({"TFRC,false", "TFRC,true", "TFRC_3448,false", "TFRC_SP,false", "TFRC_SP,true"})
    void ratesStayFiniteAndPositiveWhateverIsReported(CongestionControl control, boolean fasterRestart) {
        double[] numbers = {Double.NaN, Double.POSITIVE_INFINITY, -1, 0, Double.MIN_VALUE, 0.5, 1e300};
        long[] samplesNs = {Long.MIN_VALUE, -1, 0, 1, MS, Long.MAX_VALUE};
        SplittableRandom random = new SplittableRandom(1);
        for (int i = 0; i < 20_000; i++) {
            if (i % 20 == 0) {
                TfrcSettings settings = random.nextBoolean() ? TfrcSettings.defaults() : anySettings(random);
                sender = new TfrcSender(control, settings.withFasterRestart(fasterRestart), 1000, 0);
            }
            rttNs = samplesNs[random.nextInt(samplesNs.length)];
            double received = numbers[random.nextInt(numbers.length)];
            report(MS, received, numbers[random.nextInt(numbers.length)], random.nextBoolean());
            if (random.nextInt(4) == 0) {
                sender.onSent(random.nextLong(), random.nextLong());
                expire();
            }
            assertTrue(sender.allowedRate() > 0 && sender.allowedRate() <= 1e13);
            assertTrue(sender.instantRate() > 0 && sender.instantRate() <= 1e13);
            assertTrue(sender.rttNs() > 0 && timeoutNs() >= 20 * MS);
        }
    }

    private void use(CongestionControl control, TfrcSettings settings) {
        sender = new TfrcSender(control, settings, 1000, 0);
    }

    @Test
    void rfc3448StartsAtOnePacketASecondAndThenOneARoundTrip() {
        use(CongestionControl.TFRC_3448, TfrcSettings.defaults());
        sender.onHandshakeRtt(rttNs, 0);
        assertRate(0.1);
        round(0, 0);
        assertRate(1);
        round(1, 0);
        assertRate(2);
    }

    @ParameterizedTest
    @CsvSource({"0, 2.5", "1e-5, 5"})
    void rfc3448StopsHalvingAnIdleRateBelowFourPacketsARoundTrip(double p, double kept) {
        use(CongestionControl.TFRC_3448, TfrcSettings.defaults());
        settle(20, p);
        settle(20, p);
        for (int i = 0; i < 10; i++) {
            expire();
        }
        assertRate(kept);
    }

    /** A rate of 100 is remembered, and a report of 10 comes later. DecayTime is 10 s. */
    @ParameterizedTest
    @CsvSource({"10, 40", "23, 35", "25, 25", "30, 20"})
    void fasterRestartQuadruplesUpToARateThatFadesLinearly(int idleSeconds, double allowed) {
        use(
                CongestionControl.TFRC,
                TfrcSettings.defaults().withFasterRestart(true).withDecayTime(Duration.ofSeconds(10)));
        settle(100, LOW_P);
        report(idleSeconds * Rfc.SECOND, 10, LOW_P, false);
        assertRate(allowed);
    }

    @Test
    void aLossAtALowRateEndsFasterRestart() {
        use(CongestionControl.TFRC, TfrcSettings.defaults().withFasterRestart(true));
        settle(100, LOW_P);
        feedback.lossEvents++;
        report(Rfc.SECOND, 10, LOW_P, false);
        assertRate(20);
    }

    @Test
    void theFiltersAndOscillationReductionFollowTheirSettings() {
        TfrcSettings settings = TfrcSettings.defaults().withRttFilter(0.5).withOscillationFilter(0.75);
        for (boolean on : new boolean[] {true, false}) {
            use(CongestionControl.TFRC, settings.withOscillationReduction(on));
            rttNs = 100 * MS;
            settle(100, 0.01);
            rttNs *= 4;
            round(100, 0.01);
            assertEquals(250 * MS, sender.rttNs());
            assertClose(on ? (0.75 + 0.25 * 2) / 2 : 1, sender.instantRate() / sender.allowedRate());
        }
    }

    @Test
    void theLargestSegmentSizeCanStandForTheMean() {
        use(CongestionControl.TFRC, TfrcSettings.defaults().withLargestSegmentSize(true));
        send(100, 200);
        settle(100, 0.01);
        assertRate(Rfc.packetsPerRtt(0.01));
    }

    /** Table 2 counts 40 header bytes, and so gives TCP 1500 bytes a packet where §3 gives it 1460. */
    @ParameterizedTest
    @CsvSource({
        "0.00001, 5.40, 57.60, 150.00",
        "0.00003, 5.40, 57.60, 150.00",
        "0.0001, 5.40, 57.60, 150.00",
        "0.0003, 5.40, 57.60, 150.00",
        "0.001, 5.40, 57.60, 150.00",
        "0.003, 5.40, 57.60, 150.00",
        "0.01, 5.40, 57.60, 150.00",
        "0.03, 5.40, 57.60, 83.07",
        "0.1, 5.40, 26.58, 26.58",
        "0.2, 5.40, 8.06, 8.06",
        "0.3, 2.93, 2.93, 2.93",
        "0.4, 1.26, 1.26, 1.26",
        "0.5, 0.63, 0.63, 0.63"
    })
    void smallPacketsMeetTable2OfRfc4828(double p, double tiny, double medium, double full) {
        Map.of(14, tiny, 536, medium, 1460, full).forEach((size, kilobytes) -> {
            sender = new TfrcSender(CongestionControl.TFRC_SP, TfrcSettings.defaults(), size, 0);
            settle(1000, p);
            boolean atMinInterval = kilobytes == (size + 40) / 10.0;
            double expected = atMinInterval ? kilobytes : kilobytes * 1460 / 1500;
            assertEquals(expected, sender.allowedRate() / size * (size + 40) / 1000, Math.max(0.002 * expected, 0.01));
        });
    }

    @Test
    void silenceHalvesTheRateThatTheMinIntervalLetsThrough() {
        use(CongestionControl.TFRC_SP, TfrcSettings.defaults());
        sender.onHandshakeRtt(20 * US, 0);
        assertClose(100 * 1000, sender.allowedRate());
        send(1, 1000);
        expire();
        assertClose(50 * 1000, sender.allowedRate());
    }
}
