package io.evenflow.tfrc.cc.tfrc;

import static io.evenflow.tfrc.cc.tfrc.Rfc.MS;
import static io.evenflow.tfrc.cc.tfrc.Rfc.SECOND;
import static io.evenflow.tfrc.cc.tfrc.Rfc.US;
import static io.evenflow.tfrc.cc.tfrc.Rfc.assertClose;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.TfrcSettings;
import java.time.Duration;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The sender of RFC 5348 §4. */
class TfrcSenderTest extends SenderFixture {
    @Test
    void startsAtOnePacketASecondWithATwoSecondTimer() {
        assertEquals(1000, sender.rate());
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
        assertClose((0.9 + 0.1 * 2) / 2, sender.rate() / sender.allowedRate());
    }

    @Test
    void jitterBelowTheFloorLeavesTheSpacingAlone() {
        rttNs = 20 * US;
        settle(100, 0.01);
        rttNs = 400 * US;
        round(100, 0.01);
        assertClose(sender.allowedRate(), sender.rate());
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
            assertTrue(sender.rate() > 0 && sender.rate() <= 1e13);
            assertTrue(sender.rttNs() > 0 && timeoutNs() >= 20 * MS);
        }
    }

    @Test
    void ignoresTheRoundTripOfPacketsThatWereHeldThroughAnOutage() {
        settle(100, LOW_P);
        send(100, 1000);
        expire();
        rttNs = 2 * SECOND;
        report(SECOND, 100, LOW_P, false);
        report(1999 * MS, 100, LOW_P, false);
        assertEquals(100 * MS, sender.rttNs());
        // This packet left after the outage, so the path really is longer: R = 0.9 * 100 + 0.1 * 2000.
        report(MS, 100, LOW_P, false);
        assertEquals(290 * MS, sender.rttNs());
    }

    @ParameterizedTest
    @CsvSource({"true, 1000, 190", "false, 2000, 290"})
    void takesALongRoundTripThatIsWithinTenTimesROrFollowsNoTimeout(boolean timeout, long sampleMs, long expectedMs) {
        settle(100, LOW_P);
        send(100, 1000);
        if (timeout) {
            expire();
        }
        rttNs = sampleMs * MS;
        report(MS, 100, LOW_P, false);
        assertEquals(expectedMs * MS, sender.rttNs());
    }
}
