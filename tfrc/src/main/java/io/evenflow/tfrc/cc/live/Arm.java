package io.evenflow.tfrc.cc.live;

import io.evenflow.tfrc.core.math.RateMath;

/** One arm of an experiment: what became of the packets that left while the rate had one value. */
final class Arm extends PathSpan {
    /** An arm says nothing with fewer packets than this. */
    static final int FEWEST_PACKETS = 10;

    private long fromNs = Long.MAX_VALUE;
    private long toNs = Long.MAX_VALUE;
    private long sendingNs;
    private double deliveredBytes;

    void begin(long nowNs) {
        fromNs = nowNs;
        toNs = Long.MAX_VALUE;
        packets = 0;
        losses = 0;
        delayNs = Long.MAX_VALUE;
        sentBytes = 0;
        sendingNs = 0;
        deliveredBytes = 0;
        arrivalNs = 0;
        updateRates();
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
            arrivalNs += span.arrivalNs;
            updateRates();
        }
    }

    private void updateRates() {
        sentRate = RateMath.perSecond(sentBytes, sendingNs);
        arrivalRate = RateMath.perSecond(deliveredBytes, arrivalNs);
        deliveredRate = arrivalRate;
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
        double byJitter = (double) noiseNs / 2 / (double) Math.max(arrivalNs, Evidence.WINDOW_NS);
        double byLoss = LossStatistics.DISPERSION * loss / (1 - loss) / (double) Math.max(packets, FEWEST_PACKETS);
        return byLoss + byJitter * byJitter;
    }

    boolean isEmpty() {
        return sentBytes == 0;
    }
}
