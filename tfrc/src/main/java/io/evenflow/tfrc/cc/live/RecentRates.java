package io.evenflow.tfrc.cc.live;

import io.evenflow.tfrc.core.math.RateMath;

/** What the flow has sent and delivered in the last few seconds, in bytes a second. */
final class RecentRates {
    /** The time constant of the means. */
    static final double MEMORY_NS = 2e9;

    /** That of the peak, and of what experiments have shown. */
    static final double LONG_MEMORY_NS = 4 * MEMORY_NS;

    private double sentBytes;
    private double deliveredBytes;
    private double periodNs;
    private double peak;

    /** Takes the period since the last report, which took so long to send, and the delivered rate of a longer one. */
    void onReport(PathSpan span, long sendingNs, double deliveredRate) {
        double kept = Math.exp(-(double) sendingNs / MEMORY_NS);
        sentBytes = sentBytes * kept + span.sentBytes;
        deliveredBytes = deliveredBytes * kept + span.arrivalRate * (double) span.arrivalNs / RateMath.SECOND_NS;
        periodNs = periodNs * kept + (double) sendingNs;
        // An idle source does not show that the path has become slower.
        double fall = (double) Math.min(sendingNs, Evidence.RATE_NS) / LONG_MEMORY_NS;
        peak = Math.max(peak * (1 - fall), deliveredRate);
    }

    double meanSent() {
        return sentBytes * RateMath.SECOND_NS / Math.max(periodNs, 1);
    }

    /** Returns whether the flow has lately sent less than half of a rate. */
    boolean isBurst(double rate) {
        return rate > 2 * meanSent();
    }

    double meanDelivered() {
        return deliveredBytes * RateMath.SECOND_NS / Math.max(periodNs, 1);
    }

    double peakDelivered() {
        return peak;
    }
}
