package io.evenflow.tfrc.cc.live;

import io.evenflow.tfrc.core.math.RateMath;

/** One arm of an experiment: what became of the packets that left while the rate had one value. */
final class Arm {
    /** An arm says nothing with fewer packets than this. */
    static final int FEWEST_PACKETS = 10;

    private long fromNs = Long.MAX_VALUE;
    private long toNs = Long.MAX_VALUE;
    private long packets;
    private long losses;
    private long delayNs;
    private double sentBytes;
    private long sendingNs;
    private double deliveredBytes;
    private long arrivingNs;

    void begin(long nowNs) {
        fromNs = nowNs;
        toNs = Long.MAX_VALUE;
        packets = 0;
        losses = 0;
        delayNs = Long.MAX_VALUE;
        sentBytes = 0;
        sendingNs = 0;
        deliveredBytes = 0;
        arrivingNs = 0;
    }

    void end(long nowNs) {
        toNs = nowNs;
    }

    /** Counts a report, if most of its packets left during this arm. */
    void onReport(PathSpan span, long firstSentNs, long lastSentNs) {
        // What left before may have gone many times as fast, but what follows is near this rate.
        if (firstSentNs >= fromNs && lastSentNs - (lastSentNs - firstSentNs) / 4 <= toNs) {
            packets += span.packets;
            losses += span.losses;
            delayNs = Math.min(delayNs, span.delayNs);
            sentBytes += span.sentBytes;
            sendingNs += lastSentNs - firstSentNs;
            deliveredBytes += span.sentBytes * (1 - span.lossShare());
            arrivingNs += span.arrivalNs;
        }
    }

    /** Returns whether a packet that left at a time did so before this arm. */
    boolean beganAfter(long sentNs) {
        return sentNs < fromNs;
    }

    /** Returns whether a packet that left at a time did so after this arm. */
    boolean endedBefore(long sentNs) {
        return sentNs >= toNs;
    }

    /** Returns the variance of the delivered rate over its square, given a share of random loss and the jitter. */
    double variance(double loss, long noiseNs) {
        double byJitter = (double) noiseNs / 2 / (double) Math.max(arrivingNs, Evidence.WINDOW_NS);
        double byLoss = LossStatistics.DISPERSION * loss / (1 - loss) / (double) Math.max(packets, FEWEST_PACKETS);
        return byLoss + byJitter * byJitter;
    }

    boolean isEmpty() {
        return sentBytes == 0;
    }

    long packets() {
        return packets;
    }

    long losses() {
        return losses;
    }

    double lossShare() {
        return (double) losses / (double) Math.max(packets, 1);
    }

    long delayNs() {
        return delayNs;
    }

    double sentBytes() {
        return sentBytes;
    }

    double sentRate() {
        return RateMath.perSecond(sentBytes, Math.max(sendingNs, 1));
    }

    double deliveredRate() {
        return RateMath.perSecond(deliveredBytes, Math.max(arrivingNs, 1));
    }
}
