package io.evenflow.tools.sim.scenario;

import java.util.List;

/**
 * What each TFRC flow's application offers.
 *
 * @param bitsPerSecond the rate while it is on, or {@link #BULK}
 * @param offBitsPerSecond the rate while it is off
 * @param onNs how long it is on for, or 0 for always
 * @param randomPeriods whether the two periods are the means of exponential ones
 * @param variation how far the rate strays either way, as a fraction of it
 * @param queuePackets how many packets may wait for the controller
 * @param frames the bytes in each frame of a video, which is offered in place of a rate unless the list is empty
 */
public record SourceSettings(
        long bitsPerSecond,
        long offBitsPerSecond,
        long onNs,
        long offNs,
        boolean randomPeriods,
        double variation,
        int queuePackets,
        List<Integer> frames) {
    /** The rate of a source that always has a packet. */
    public static final long BULK = Long.MAX_VALUE;

    private static final long MIN_PERIOD_NS = 1_000_000;

    /** Checks the ranges, and the flags that depend on each other. */
    public SourceSettings {
        RangeChecks.require(
                (onNs == 0 && offNs == 0) || Math.min(onNs, offNs) >= MIN_PERIOD_NS,
                "--on and --off go together, and each must be at least 1ms");
        RangeChecks.time("--on", onNs);
        RangeChecks.time("--off", offNs);
        RangeChecks.require(
                onNs > 0 || (offBitsPerSecond == 0 && !randomPeriods),
                "--off-rate and --random-periods need --on and --off");
        RangeChecks.probability("--vary", variation);
        RangeChecks.require(variation == 0 || bitsPerSecond != BULK, "--vary needs a rate in --source");
        RangeChecks.require(
                frames.isEmpty() || (bitsPerSecond == BULK && onNs == 0),
                "--trace goes with neither --source nor --on");
        RangeChecks.require(queuePackets >= 1, "--source-queue must be at least 1 packet");
    }
}
