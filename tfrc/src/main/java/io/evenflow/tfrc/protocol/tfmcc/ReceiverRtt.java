package io.evenflow.tfrc.protocol.tfmcc;

import io.evenflow.tfrc.core.math.RateMath;

/** A receiver's round trip: R_max at first (§4.1), then measured (§4.3.2) and adjusted by one-way delay (§4.3.3). */
final class ReceiverRtt {
    private static final double LIMITING_FILTER = 0.9;
    private static final double OTHERS_FILTER = 0.5;

    /** Queueing delay grows by less than a quarter of the time that passes, unless the link is far overloaded. */
    private static final int QUEUE_GROWTH_DIVISOR = 4;

    /** R_max, as the sender last announced it. */
    long maxRttNs = FeedbackRounds.INITIAL_RTT_NS;

    /** R, or 0 before the first measurement. */
    private long smoothedNs;

    /** D_r, which includes the offset between the clocks. */
    private long returnDelayNs;

    /** R'. */
    private long latestNs;

    /** R' without its sudden rises, which are the pauses of threads. */
    private long recentNs;

    private long packetSentNs;
    private long currentNs;
    private long adjustedAtNs;

    boolean isMeasured() {
        return smoothedNs > 0;
    }

    /** Returns the best estimate, however small. */
    long estimateNs() {
        return isMeasured() ? currentNs : maxRttNs;
    }

    /**
     * Returns the round trip for the equation: the geometric mean of the filtered and the recent one, as in RFC 5348
     * §4.5. The filtered one alone lags so far that a short queue fills and empties in turn.
     */
    long equationNs() {
        if (!isMeasured()) {
            return maxRttNs;
        }
        double meanNs = Math.sqrt((double) rttNs() * Math.max(recentNs, TfmccTimes.MIN_RTT_NS));
        return (long) Math.max(meanNs, rttNs() / RateMath.MAX_OSCILLATION_FACTOR);
    }

    /** Returns the round trip for the timers. */
    long rttNs() {
        return Math.max(estimateNs(), TfmccTimes.MIN_RTT_NS);
    }

    /** Returns how long one loss event lasts. A queue that has just filled is not yet in the estimate. */
    long lossEventNs() {
        return Math.max(rttNs(), latestNs);
    }

    /** §4.5: returns whether the sender needs a report in order to raise R_max. */
    boolean exceedsMax() {
        return Math.min(currentNs, latestNs) > maxRttNs;
    }

    void onSample(long sampleNs, long sentNs, boolean limiting, long nowNs) {
        double q = limiting ? LIMITING_FILTER : OTHERS_FILTER;
        recentNs = isMeasured() ? recentNs : sampleNs;
        smoothedNs = isMeasured() ? filter(q, smoothedNs, sampleNs) : sampleNs;
        returnDelayNs = sampleNs - (nowNs - sentNs);
        latestNs = sampleNs;
        currentNs = smoothedNs;
        adjustedAtNs = nowNs;
    }

    /** R' is filtered once a round trip, as the limiting receiver's samples are, or one late packet would set X. */
    void onPacket(long sentNs, long nowNs) {
        if (isMeasured()) {
            latestNs = Math.clamp(returnDelayNs + (nowNs - sentNs), 1, TfmccTimes.MAX_RTT_NS);
            recentNs = Math.min(latestNs, recentNs + (sentNs - packetSentNs) / QUEUE_GROWTH_DIVISOR);
            if (nowNs - adjustedAtNs >= rttNs()) {
                adjustedAtNs = nowNs;
                currentNs = filter(LIMITING_FILTER, currentNs, latestNs);
            }
        }
        packetSentNs = sentNs;
    }

    private static long filter(double q, long oldNs, long sampleNs) {
        return Math.max((long) (q * oldNs + (1 - q) * sampleNs), 1);
    }
}
