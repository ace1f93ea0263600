package io.evenflow.tfrc.dccp;

import java.util.Arrays;

/** Allows so many events in any one second. */
final class RateLimit {
    private static final long SECOND_NS = 1_000_000_000;

    private final long[] timesNs;
    private int oldest;

    RateLimit(int perSecond) {
        timesNs = new long[perSecond];
        Arrays.fill(timesNs, -SECOND_NS);
    }

    /** Returns whether one more may happen now, and if so counts it. */
    boolean allows(long nowNs) {
        if (nowNs - timesNs[oldest] < SECOND_NS) {
            return false;
        }
        timesNs[oldest] = nowNs;
        oldest = (oldest + 1) % timesNs.length;
        return true;
    }
}
