package io.evenflow.tfrc.core.receive;

/**
 * What a packet's arrival time less its send time would be on an empty path, where the two ends share no clock. It
 * follows the drift between the clocks, and must not follow a queue that stands.
 *
 * <p>Drift is slow, and shortens the way back by as much as it lengthens the way here. So the floor follows the slow
 * changes of whichever way has less of a queue. It is also never below the least round trip less the way back.
 */
final class TransitFloor {
    private static final long NONE = Long.MAX_VALUE;
    private static final long PERIOD_NS = 5_000_000_000L;

    /** The fastest change that is taken for drift. Two quartz clocks differ by less. */
    private static final double MAX_DRIFT = 150e-6;

    /** Drift is steady: its changes in two periods differ by less than this. */
    private static final long STEADY_NS = 20_000;

    private long floorNs = NONE;
    private long leastRttNs = NONE;

    /** The least transit since the way back was last timed. */
    private long recentNs = NONE;

    // The least transit each way in this period, and in the last.
    private long hereNs = NONE;
    private long backNs = NONE;
    private long lastHereNs = NONE;
    private long lastBackNs = NONE;

    private long periodStartNs;
    private long floorAtStartNs;
    private double lastChangeNs;

    /** Takes a packet's arrival time less its send time, and returns how far that is above the floor. */
    long onTransit(long transitNs, long nowNs) {
        periodStartNs = floorNs == NONE ? nowNs : periodStartNs;
        if (nowNs - periodStartNs >= PERIOD_NS) {
            endPeriod(nowNs);
        }
        recentNs = Math.min(recentNs, transitNs);
        hereNs = Math.min(hereNs, transitNs);
        floorNs = Math.min(floorNs, transitNs);
        return transitNs - floorNs;
    }

    /** Takes the same difference for a packet that went the other way. */
    void onReturnTransit(long transitNs) {
        if (recentNs != NONE && recentNs + transitNs >= 0) {
            backNs = Math.min(backNs, transitNs);
            leastRttNs = Math.min(leastRttNs, recentNs + transitNs);
            floorNs = Math.max(floorNs, leastRttNs - transitNs);
        }
        recentNs = NONE;
    }

    private void endPeriod(long nowNs) {
        boolean backIsClearer = backNs != NONE && backNs - (leastRttNs - floorNs) < hereNs - floorNs;
        double changeNs = backIsClearer ? (double) lastBackNs - (double) backNs : (double) hereNs - (double) lastHereNs;
        double limitNs = MAX_DRIFT * (double) (nowNs - periodStartNs);
        // With no way back to bound the floor, a queue's wandering must not move it.
        boolean credible = backNs != NONE
                || (double) (hereNs - floorNs) <= limitNs
                || Math.abs(changeNs - lastChangeNs) <= STEADY_NS;
        lastChangeNs = changeNs;
        if (Math.abs(changeNs) <= limitNs && credible) {
            floorNs = Math.min(hereNs, floorAtStartNs + (long) changeNs);
        }
        periodStartNs = nowNs;
        floorAtStartNs = floorNs;
        lastHereNs = hereNs;
        lastBackNs = backNs;
        hereNs = NONE;
        backNs = NONE;
    }
}
