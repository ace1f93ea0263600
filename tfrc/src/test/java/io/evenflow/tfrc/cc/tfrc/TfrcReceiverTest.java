package io.evenflow.tfrc.cc.tfrc;

import static io.evenflow.tfrc.cc.tfrc.Rfc.MS;
import static io.evenflow.tfrc.cc.tfrc.Rfc.US;
import static io.evenflow.tfrc.cc.tfrc.Rfc.assertClose;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.TfrcSettings;
import io.evenflow.tfrc.core.spi.Feedback;
import java.lang.management.ManagementFactory;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Packet n has 1000 bytes and is due at n ms, and R is 100 ms, unless a test says otherwise. */
class TfrcReceiverTest {
    private TfrcReceiver receiver = new TfrcReceiver(CongestionControl.TFRC, TfrcSettings.defaults(), 0);
    private final Feedback feedback = new Feedback();
    private long rttNs = 100 * MS;
    private long spacingNs = MS;
    private long nowNs;
    private long reports;

    private void arrive(long sequence, boolean marked) {
        nowNs = Math.max(nowNs, sequence * spacingNs);
        receiver.onData(sequence, 1000, marked, rttNs, nowNs);
        if (receiver.feedbackDeadlineNs(Long.MAX_VALUE) <= nowNs) {
            receiver.takeFeedback(feedback, nowNs);
            reports++;
        }
    }

    private void receive(long first, long last) {
        for (long sequence = first; sequence <= last; sequence++) {
            arrive(sequence, false);
        }
    }

    @Test
    void answersTheFirstPacketAtOnceWithZeros() {
        assertEquals(Long.MAX_VALUE, receiver.feedbackDeadlineNs(Long.MAX_VALUE));
        receive(0, 0);
        assertEquals(1, reports);
        assertEquals(0, feedback.receiveRate);
        assertEquals(0, feedback.lossEventRate);
        assertEquals(Long.MAX_VALUE, receiver.feedbackDeadlineNs(Long.MAX_VALUE));
    }

    @Test
    void answersEveryPacketUntilTheRoundTripIsKnown() {
        rttNs = 0;
        spacingNs = US;
        receive(0, 9);
        assertEquals(10, reports);
    }

    @ParameterizedTest
    @CsvSource({"100000, 100", "20, 1"})
    void reportsOnceARoundTripButNotWithinTheFloor(long rttUs, long intervalMs) {
        rttNs = rttUs * US;
        spacingNs = 10 * US;
        receive(0, 500 * intervalMs);
        assertEquals(6, reports);
        assertEquals(intervalMs * MS, feedback.spanNs);
        assertClose(1e8, feedback.receiveRate);
    }

    @Test
    void aShorterRoundTripBringsTheTimerForward() {
        receive(0, 0);
        rttNs = 10 * MS;
        receive(1, 1);
        assertEquals(10 * MS, receiver.feedbackDeadlineNs(Long.MAX_VALUE));
    }

    @Test
    void firstPacketAfterASilenceIsReportedAtOnceAsOnePacketARoundTrip() {
        receive(0, 100);
        nowNs = 5000 * MS;
        receive(101, 101);
        assertEquals(3, reports);
        assertClose(10_000, feedback.receiveRate);
    }

    @Test
    void aLossIsReportedEarlyWithARateOverAtLeastARoundTrip() {
        receive(0, 209);
        receive(211, 213);
        assertEquals(4, reports);
        assertEquals(1, feedback.lossEvents);
        assertEquals(113 * MS, feedback.spanNs);
        assertClose(112_000 / 0.113, feedback.receiveRate);
    }

    @Test
    void aLossThatDoesNotRaisePWaitsForTheTimer() {
        for (long first = 0; first < 2000; first += 200) {
            receive(first, first + 198);
        }
        receive(2000, 50_049);
        receive(50_051, 50_052);
        long deadlineNs = receiver.feedbackDeadlineNs(Long.MAX_VALUE);
        receiver.onData(50_053, 1000, false, rttNs, nowNs);
        assertEquals(deadlineNs, receiver.feedbackDeadlineNs(Long.MAX_VALUE));
        receiver.takeFeedback(feedback, deadlineNs);
        assertEquals(11, feedback.lossEvents);
    }

    @Test
    void aLatePacketThatUndoesALossIsReportedAtOnce() {
        receive(0, 209);
        receive(211, 220);
        arrive(210, false);
        assertEquals(5, reports);
        assertEquals(0, feedback.lossEventRate);
    }

    @Test
    void firstIntervalGivesTheHighestReceiveRateSoFar() {
        receive(0, 200);
        spacingNs = 2 * MS;
        receive(201, 400);
        arrive(401, true);
        assertClose(100, Rfc.packetsPerRtt(feedback.lossEventRate));
    }

    @Test
    void aLossBeforeAnyReceiveRateKeepsWhatHasArrived() {
        receive(0, 4);
        receive(6, 8);
        assertClose(8, Rfc.packetsPerRtt(feedback.lossEventRate));
        assertClose(80_000, feedback.receiveRate);
    }

    @Test
    void aMarkedFirstPacketGivesHalfAPacketARoundTrip() {
        arrive(0, true);
        assertClose(0.5, Rfc.packetsPerRtt(feedback.lossEventRate));
    }

    @Test
    void aLostFirstPacketGivesHalfAPacketARoundTrip() {
        receive(1, 3);
        assertClose(0.5, Rfc.packetsPerRtt(feedback.lossEventRate));
    }

    @Test
    void duplicatesAddNothingToTheReceiveRate() {
        for (long sequence = 0; sequence <= 200; sequence++) {
            arrive(sequence, false);
            arrive(sequence, true);
        }
        assertClose(1e6, feedback.receiveRate);
        assertEquals(0, feedback.lossEvents);
    }

    @Test
    void neitherEndAllocatesUnderLossAndReordering() {
        TfrcSender sender = new TfrcSender(CongestionControl.TFRC, TfrcSettings.defaults(), 1000, 0);
        var threads = (com.sun.management.ThreadMXBean) ManagementFactory.getThreadMXBean();
        long allocated = 0;
        for (long pass = 0; pass < 2; pass++) {
            long before = threads.getCurrentThreadAllocatedBytes();
            for (long base = pass * 100_000; base < (pass + 1) * 100_000; base += 10) {
                receive(base + 3, base + 9);
                arrive(base + 1, true);
                feedback.arrivalNs = nowNs;
                sender.onFeedback(feedback);
            }
            allocated = threads.getCurrentThreadAllocatedBytes() - before;
        }
        assertTrue(allocated < 10_000, allocated + " bytes in 10,000 rounds");
    }

    /** The flow falls from 100 packets a round trip to 10, and is then marked. */
    @ParameterizedTest
    @CsvSource({"TFRC, 100, 1000", "TFRC_3448, 10, 1000", "TFRC_SP, 100, 1403.8"})
    void theFirstIntervalGivesTheVariantsTargetRate(
            CongestionControl control, double target, double bytesPerTcpPacket) {
        receiver = new TfrcReceiver(control, TfrcSettings.defaults(), 0);
        receive(0, 500);
        for (long sequence = 501; sequence <= 550; sequence++) {
            nowNs += 10 * MS;
            arrive(sequence, sequence == 550);
        }
        assertEquals(target, Rfc.packetsPerRtt(feedback.lossEventRate) * bytesPerTcpPacket / 1000, 0.05 * target);
    }

    /** Twenty packets are lost at 100 a round trip, so they are one event, however long the pause after them. */
    @ParameterizedTest
    @CsvSource({"TFRC, TFRC", "TFRC_3448, TFRC", "TFRC, CCID_TIMED"})
    void theLostTailOfABurstIsOneEventAtTheRateOfTheBurst(CongestionControl control, LossRules rules) {
        receiver = new TfrcReceiver(control, TfrcSettings.defaults(), 0, rules);
        receive(0, 500);
        nowNs += 2000 * MS;
        receive(521, 523);
        assertEquals(1, feedback.lossEvents);
        assertClose(100, Rfc.packetsPerRtt(feedback.lossEventRate));
    }

    /** §5.2: the 1,000 packets were sent over ten round trips. */
    @Test
    void anOutageAtASteadyRateIsOneEventForEachRoundTrip() {
        receive(0, 500);
        receive(1501, 1503);
        assertEquals(10, feedback.lossEvents);
    }

    /** The flow stays at 1,000 packets a round trip for so many of them, and then meets two marks 2 R apart. */
    @ParameterizedTest
    @CsvSource({"TFRC, 2, 1", "TFRC, 10, 2", "TFRC_3448, 2, 2"})
    void theFirstEventIsLongOnlyWhileTheRateIsRising(CongestionControl control, long roundTrips, long events) {
        receiver = new TfrcReceiver(control, TfrcSettings.defaults(), 0);
        spacingNs = 100 * US;
        for (long sequence = 0; sequence <= 1000 * (roundTrips + 4); sequence++) {
            arrive(sequence, sequence == 1000 * roundTrips || sequence == 1000 * (roundTrips + 2));
        }
        assertEquals(events, feedback.lossEvents);
    }

    /** One packet in so many arrives so many places late. Returns the reports that told of loss after the first 10%. */
    private long receiveReordered(long packets, long every, long places) {
        long withLoss = 0;
        for (long sequence = 0; sequence < packets; sequence++) {
            long before = reports;
            if (sequence % every != 1 || sequence + places >= packets) {
                arrive(sequence, false);
            }
            if (sequence >= places && (sequence - places) % every == 1) {
                arrive(sequence - places, false);
            }
            withLoss += sequence > packets / 10 && reports > before && feedback.lossEventRate > 0 ? 1 : 0;
        }
        return withLoss;
    }

    @Test
    void waitsForPacketsAsLateAsThoseSeenAndStillFindsALoss() {
        assertEquals(0, receiveReordered(2000, 50, 20));
        receive(2001, 2020);
        assertEquals(0, feedback.lossEvents);
        receive(2021, 2026);
        assertEquals(1, feedback.lossEvents);
    }

    /** 200 holes are open at once, so the first late packets find theirs settled. */
    @Test
    void learnsOfReorderingFromPacketsWhoseHolesAreForgotten() {
        spacingNs = 10 * US;
        receiveReordered(100_000, 10, 2000);
        assertEquals(1, feedback.lossEvents);
    }

    @Test
    void returnsToThreeLaterPacketsOnceReorderingHasStopped() {
        receiveReordered(1000, 50, 20);
        for (long lost = 1000; lost < 1000 + 16 * 200; lost += 200) {
            receive(lost + 1, lost + 199);
        }
        receive(4201, 4203);
        receiver.takeFeedback(feedback, nowNs);
        assertEquals(17, feedback.lossEvents);
    }

    /** CCID 3 has no reorder window, so each late packet makes a loss event and undoes it. */
    @Test
    void reorderingCausesAtMostThreeReportsARoundTrip() {
        receiver = new TfrcReceiver(CongestionControl.TFRC, TfrcSettings.defaults(), 0, LossRules.CCID_TIMED);
        receiveReordered(10_000, 10, 5);
        assertTrue(reports <= 3 * 100, reports + " reports in 100 round trips");
    }
}
