package io.evenflow.tfrc.dccp.state;

import java.util.Arrays;

/** Allows so many events in any one second. */
public final class RateLimiter {
    private static final long SECOND_NS = 1_000_000_000;

    private final long[] timesNs;
    private int oldest;

    public RateLimiter(int perSecond) {
        timesNs = new long[perSecond];
        Arrays.fill(timesNs, -SECOND_NS);
    }

    /** Returns whether one more may happen now, and if so counts it. */
    public boolean allows(long nowNs) {
        if (nowNs - timesNs[oldest] < SECOND_NS) {
            return false;
        }
        timesNs[oldest] = nowNs;
        oldest = (oldest + 1) % timesNs.length;
        return true;
    }
}
