package io.evenflow.tfrc.core.peer;

import io.evenflow.tfrc.core.math.RateMath;
import java.util.Arrays;

/** Allows a fixed number of events in any one second. */
public final class RateLimiter {

    private final long[] timesNs;
    private int oldest;

    public RateLimiter(int perSecond) {
        timesNs = new long[perSecond];
        Arrays.fill(timesNs, -RateMath.SECOND_NS);
    }

    /** Returns whether one more may happen now, and if so counts it. */
    public boolean allows(long nowNs) {
        if (nowNs - timesNs[oldest] < RateMath.SECOND_NS) {
            return false;
        }
        timesNs[oldest] = nowNs;
        oldest = (oldest + 1) % timesNs.length;
        return true;
    }
}
