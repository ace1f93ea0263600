package io.evenflow.tfrc.core.peer;

import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.math.RateMath;
import io.evenflow.tfrc.core.spi.Feedback;

/** Tells feedback that could be true from feedback that contradicts what was sent, or what was reported before. */
public final class FeedbackValidator {
    /** Forgives the rounding of a rate that was worked out from whole bytes and nanoseconds. */
    private static final double ROUNDING = 1 + 1e-9;

    private static final int CHECKPOINTS = 16;
    // Packets may be overtaken, so those of a span are sought some spans and a while back, and a few more allowed.
    private static final int SPANS_BACK = 4;
    private static final long REORDERING_NS = 20_000_000;

    private static final int STRAGGLERS = 16;
    // Earlier reports: when each came, and the highest packet that it had seen.
    private final long[] arrivalsNs = new long[CHECKPOINTS];
    private final long[] sequences = new long[CHECKPOINTS];
    private long checkpoints;

    private int datagramLength;
    private int lossIntervals;
    private long packetsSent;
    private long bytesSent;
    private long lastSentNs;
    private long leastRttNs = RateMath.SECOND_NS;
    private long echoedSequence = -1;
    private long echoedSendNs;

    /** Takes the settings that were agreed. */
    public void onOpen(FlowSettings settings, long nowNs) {
        datagramLength = settings.datagramLength();
        lossIntervals = settings.tfrc().lossIntervals();
        echoedSendNs = nowNs;
    }

    /** Notes a round trip that the receiver is told. It measures X_recv over no less (RFC 5348 §6.2). */
    public void onRttStamped(long rttNs) {
        leastRttNs = Math.min(leastRttNs, rttNs);
    }

    /** Takes the totals sent so far. The packets' sequence numbers start at 0. */
    public void onSent(long totalPackets, long totalBytes, long nowNs) {
        bytesSent = totalBytes;
        packetsSent = totalPackets;
        lastSentNs = nowNs;
    }

    /** Returns how many packets were sent after the highest that any report has seen. */
    public long unreported() {
        return packetsSent - echoedSequence - 1;
    }

    /** Returns whether a report is possible. If so, later ones are held to it. */
    public boolean admit(long sequence, Feedback report) {
        if (!echoIsPossible(sequence, report)
                || !rateIsPossible(sequence, report)
                || !lossIsPossible(sequence, report)) {
            return false;
        }
        echoedSequence = sequence;
        echoedSendNs = report.echoedSendNs;
        double spacingNs = lookBackNs(report) * 2 / CHECKPOINTS;
        if (checkpoints == 0 || (double) (report.arrivalNs - arrivalsNs[slot(checkpoints - 1)]) >= spacingNs) {
            arrivalsNs[slot(checkpoints)] = report.arrivalNs;
            sequences[slot(checkpoints++)] = sequence;
        }
        return true;
    }

    private boolean echoIsPossible(long sequence, Feedback report) {
        boolean follows = sequence == echoedSequence
                ? report.echoedSendNs == echoedSendNs
                : sequence > echoedSequence && report.echoedSendNs >= echoedSendNs;
        return follows
                && sequence >= 0
                && sequence < packetsSent
                && report.echoedSendNs <= lastSentNs
                && report.rttSampleNs > 0;
    }

    private boolean rateIsPossible(long sequence, Feedback report) {
        if (report.receiveRate == 0) {
            return report.spanNs >= 0;
        }
        if (!(report.receiveRate > 0) || report.spanNs < Math.max(leastRttNs, 1)) {
            return false;
        }
        // The report was written no earlier than a round trip before it came.
        double sinceNs = (double) (report.arrivalNs - report.rttSampleNs) - lookBackNs(report);
        double packets = (double) (sequence - highestReportedBy(sinceNs) + STRAGGLERS);
        double mostBytes = Math.min(packets * datagramLength, (double) bytesSent);
        return report.receiveRate * (double) report.spanNs / RateMath.SECOND_NS <= mostBytes * ROUNDING;
    }

    private static double lookBackNs(Feedback report) {
        return (double) report.spanNs * SPANS_BACK + REORDERING_NS;
    }

    /** Returns a sequence number that the receiver had passed by a time, or -1. */
    private long highestReportedBy(double timeNs) {
        for (long i = checkpoints - 1; i >= Math.max(0, checkpoints - CHECKPOINTS); i--) {
            if ((double) arrivalsNs[slot(i)] <= timeNs) {
                return sequences[slot(i)];
            }
        }
        return -1;
    }

    private boolean lossIsPossible(long sequence, Feedback report) {
        double p = report.lossEventRate;
        long events = report.lossEvents;
        // Once the synthetic first interval is long gone (§6.3.1), no interval is longer than the flow.
        boolean diluted = events > 2L * lossIntervals + 2 && p * (double) (sequence + 1) < 0.5;
        return p >= 0 && p <= 1 && events >= 0 && events <= sequence + 1 && (p > 0 || events == 0) && !diluted;
    }

    private static int slot(long checkpoint) {
        return (int) (checkpoint % CHECKPOINTS);
    }
}
