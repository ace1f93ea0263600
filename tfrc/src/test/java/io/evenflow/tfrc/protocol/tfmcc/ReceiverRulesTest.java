package io.evenflow.tfrc.protocol.tfmcc;

import static io.evenflow.tfrc.protocol.tfmcc.VirtualGroup.MS;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.TfrcSettings;
import io.evenflow.tfrc.cc.tfrc.LossHistory;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The rules of RFC 4654 §4 and §5.6, one by one. */
class ReceiverRulesTest {
    /** The sender's clock is so far behind the receiver's. */
    private static final long SKEW_NS = 7000 * MS;

    private final ReceiverRtt rtt = new ReceiverRtt();
    private final DesiredRate desired = new DesiredRate(TfrcSettings.defaults(), rtt, LossHistory.OPEN_GAPS);
    private final FeedbackTimer timer = new FeedbackTimer(new SplittableRandom(1), rtt);
    private long sequence;
    private long nowNs = SKEW_NS;

    /** A million bytes a second. */
    private void receive(int packets) {
        for (int i = 0; i < packets; i++) {
            nowNs += MS;
            desired.onData(sequence++, 1000, false, nowNs - SKEW_NS, nowNs);
        }
    }

    private void loseOne() {
        sequence++;
        nowNs += MS;
        receive(3);
    }

    @Test
    void filtersSamplesByAHalfOrForTheLimiterByATenth() {
        rtt.onSample(100 * MS, 0, false, nowNs);
        rtt.onSample(200 * MS, 0, false, nowNs);
        assertEquals(150 * MS, rtt.rttNs());
        rtt.onSample(250 * MS, 0, true, nowNs);
        assertEquals(160.0 * MS, (double) rtt.rttNs(), 1);
    }

    @Test
    void followsTheOneWayDelayBetweenSamplesWhateverTheClocks() {
        rtt.onSample(100 * MS, 0, false, SKEW_NS + 50 * MS);
        for (long sentNs = 0; sentNs < 10_000 * MS; sentNs += 10 * MS) {
            rtt.onPacket(sentNs, SKEW_NS + sentNs + 80 * MS);
        }
        assertEquals(130.0 * MS, (double) rtt.equationNs(), 0.1 * MS);
    }

    @Test
    void asksForTwiceTheReceiveRateBeforeAnyLoss() {
        receive(3000);
        assertEquals(2e6, desired.rate(), 1e4);
    }

    @Test
    void seedsTheFirstIntervalFromTheMaximumRttAndCorrectsIt() {
        receive(3000);
        loseOne();
        assertEquals(500 * 500 / 1.5, 1 / desired.lossEventRate(), 2000);
        rtt.onSample(50 * MS, 0, false, nowNs);
        desired.onRttMeasured();
        assertEquals(50 * 50 / 1.5, 1 / desired.lossEventRate(), 20);
        assertEquals(1e6, desired.rate(), 2e4);
    }

    @Test
    void clearsHaveLossAfterTenIdleRtts() {
        receive(100);
        loseOne();
        nowNs += 4900 * MS;
        receive(1);
        assertTrue(desired.hasLoss());
        nowNs += 5000 * MS;
        receive(1);
        assertFalse(desired.hasLoss());
    }

    @ParameterizedTest
    @CsvSource({"900,900,true", "900,1100,false", "1100,900,false"})
    void isSuppressedBelowEitherItsPresentRateOrThatAtTheStartOfTheRound(int atStart, int now, boolean reports) {
        timer.begin(0, atStart, 0);
        timer.suppress(1000, atStart);
        assertEquals(reports, timer.expire(now));
    }

    @Test
    void isNotSuppressedWhileItsRttIsAboveTheMaximum() {
        rtt.onSample(600 * MS, 0, false, nowNs);
        timer.begin(0, 1100, 0);
        timer.suppress(1000, 1100);
        assertTrue(timer.expire(1100));
    }

    @Test
    void aHundredthOfTimersExpireInTheFirstHalfOfARound() {
        int early = 0;
        for (int round = 0; round < 100_000; round++) {
            timer.begin(0, 0, 0);
            for (int i = 0; i < 3; i++) {
                nowNs += 500 * MS;
                timer.onPacket(0, nowNs);
            }
            early += timer.deadlineNs() <= nowNs ? 1 : 0;
        }
        // P(t < T/2) = N^(-1/2).
        assertEquals(1000, early, 100);
    }

    @Test
    void theLostTailOfABurstSeedsTheFirstIntervalFromTheRateOfTheBurst() {
        rtt.onSample(50 * MS, 0, false, nowNs);
        receive(1000);
        sequence += 10;
        nowNs += 2000 * MS;
        receive(3);
        assertEquals(50 * 50 / 1.5, 1 / desired.lossEventRate(), 50);
    }

    @Test
    void aFallInTheRoundTripRaisesTheRateByABoundedFactor() {
        rtt.onSample(600 * MS, 0, false, SKEW_NS + 590 * MS);
        rtt.onPacket(MS, SKEW_NS + 11 * MS);
        assertEquals(1.4, (double) rtt.rttNs() / rtt.equationNs(), 1e-6);
    }
}
