package io.evenflow.tfrc.stream;

import java.util.Arrays;

/**
 * The least time from send to arrival in the last 15 to 20 s. It includes the offset between the two clocks, and so
 * follows their drift.
 */
public final class BaseDelay {
    private static final int PERIODS = 4;
    private static final long PERIOD_NS = 5_000_000_000L;

    /** Playout follows the base by this share of the time that passes, which no viewer notices, ... */
    private static final double SLEW = 0.001;

    /** ... or by this share while it is far off, as after a change of route. */
    private static final double FAST_SLEW = 0.02;

    private static final long FAR_NS = 20_000_000;

    private final long[] leastNs = new long[PERIODS];
    private int period;
    private long periodEndNs = Long.MIN_VALUE;
    private long baseNs;
    private long playoutNs;
    private long slewedNs;
    private boolean held;

    /** Takes a packet's arrival time less its send time. */
    public void onPacket(long transitNs, long nowNs) {
        if (periodEndNs == Long.MIN_VALUE) {
            Arrays.fill(leastNs, transitNs);
        }
        if (nowNs >= periodEndNs) {
            periodEndNs = nowNs + PERIOD_NS;
            period = (period + 1) % PERIODS;
            leastNs[period] = transitNs;
            baseNs = transitNs;
            for (long each : leastNs) {
                baseNs = Math.min(baseNs, each);
            }
        }
        leastNs[period] = Math.min(leastNs[period], transitNs);
        baseNs = Math.min(baseNs, transitNs);
        long errorNs = baseNs - playoutNs;
        long stepNs = (long) ((double) (nowNs - slewedNs) * (errorNs > FAR_NS || errorNs < -FAR_NS ? FAST_SLEW : SLEW));
        if (!held || stepNs > 0) {
            playoutNs += held ? Math.clamp(errorNs, -stepNs, stepNs) : errorNs;
            slewedNs = nowNs;
        }
    }

    /** Learns that playout has begun. From now on, its delay changes only slowly. */
    void hold() {
        held = true;
    }

    /** Returns the least arrival time less send time. */
    public long baseNs() {
        return baseNs;
    }

    /** Returns the base as playout uses it. */
    long playoutNs() {
        return playoutNs;
    }
}
