package io.evenflow.tfrc.core.receive;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.Latency;
import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tfrc.core.stats.SpacingMeter;

/**
 * Measures the spacing of arrivals against the sender's nominal gap. Without a controller that gap follows from the
 * cap. Otherwise the receiver must infer it from the packets' send times, and so measures only while the rate is
 * steady.
 */
final class ArrivalSpacing {
    /** The sender's mean gap is taken over periods of at least this many packets, and this long. */
    private static final int PERIOD_PACKETS = 128;

    private static final long PERIOD_NS = 2_000_000;

    /** The rate is steady if the mean gaps of two periods differ by less than the bucket's drain forgives. */
    private static final double TOLERANCE = (SpacingMeter.DRAIN_FACTOR - 1) / 2;

    private final SpacingMeter meter;
    private double capNsPerByte;
    private boolean fixedRate;
    private long expected;

    private long periodSequence = -1;
    private long periodSentNs;
    private double lastMeanGapNs;

    /** The nominal gap in this period, or 0 if the rate is not steady. */
    private double steadyGapNs;

    // The same bucket, filled by the send times. It shows whether the sender itself kept to that gap in this period.
    private long lastSentNs;
    private double senderLevel;
    private double deepestSenderLevel;
    private int sentTogether;
    private int mostSentTogether;

    ArrivalSpacing(Measurements local) {
        meter = new SpacingMeter(local, Latency.ARRIVAL_GAP_ERROR, Gauge.DEEPEST_ARRIVAL_BURST_PACKETS);
    }

    /** Takes the settings that govern the sender. */
    void expect(FlowSettings settings) {
        long cap = settings.maxBitsPerSecond();
        capNsPerByte = cap == 0 ? 0 : 8e9 / (double) cap;
        fixedRate = cap > 0 && settings.congestionControl() == CongestionControl.NONE;
    }

    /** Takes packets of one length, with consecutive sequence numbers, that arrived together. */
    void onPackets(long first, int packets, int length, long sentNs, long arrivalNs) {
        double capGapNs = length * capNsPerByte;
        if (first != expected) {
            meter.skipGap();
        }
        expected = first + packets;
        if (fixedRate) {
            meter.onPackets(packets, packets, capGapNs, arrivalNs, 0);
            meter.publishBurst();
            return;
        }
        if (periodSequence < 0) {
            periodSequence = first;
            periodSentNs = sentNs;
        } else if (first - periodSequence >= PERIOD_PACKETS && sentNs - periodSentNs >= PERIOD_NS) {
            endPeriod((double) (sentNs - periodSentNs) / (double) (first - periodSequence), capGapNs);
            periodSequence = first;
            periodSentNs = sentNs;
        }
        if (steadyGapNs > 0) {
            meter.onPackets(packets, packets, steadyGapNs, arrivalNs, 0);
            followSender(packets, sentNs);
        }
    }

    private void followSender(int packets, long sentNs) {
        double drained = (double) Math.max(0, sentNs - lastSentNs) * SpacingMeter.DRAIN_FACTOR / steadyGapNs;
        senderLevel = Math.max(0, senderLevel - drained) + packets;
        deepestSenderLevel = Math.max(deepestSenderLevel, senderLevel);
        sentTogether = (sentNs == lastSentNs ? sentTogether : 0) + packets;
        mostSentTogether = Math.max(mostSentTogether, sentTogether);
        lastSentNs = sentNs;
    }

    private void endPeriod(double meanGapNs, double capGapNs) {
        // A sender that is faster than its cap is making up for a stall, and its nominal gap is still the cap's.
        double gapNs = meanGapNs < capGapNs * (1 + TOLERANCE) ? capGapNs : meanGapNs;
        boolean steady = Math.abs(gapNs - lastMeanGapNs) < TOLERANCE * gapNs;
        // Stalls can give two periods the same mean, though the sender was faster than that in between.
        boolean even = (steadyGapNs == capGapNs && capGapNs > 0) || deepestSenderLevel <= 2 * mostSentTogether + 1;
        senderLevel = even ? senderLevel : 0;
        deepestSenderLevel = 0;
        mostSentTogether = 0;
        if (steady && even) {
            meter.publishBurst();
        } else {
            meter.discardBurst();
            meter.skipGap();
        }
        lastMeanGapNs = gapNs;
        steadyGapNs = steady ? gapNs : 0;
    }
}
