package io.evenflow.tfrc.path;

/**
 * Notices a policer or a shallow buffer, which drop with no queue to see. It sums the losses in excess of a tolerated
 * share (Page's CUSUM test). That share is a ceiling at first. Once the rate has been cut, it is little more than the
 * loss that remained at the lower rate.
 */
public final class OverloadDetector {
    /** Loss above this share is never taken for random. */
    private static final double CEILING = 0.15;

    /** The excess losses that it takes to be sure, on a path with no random loss and on one at the ceiling. */
    private static final double MIN_EXCESS = 6;

    private static final double MAX_EXCESS = 15;

    /** Loss that rises by this much with the rate is caused by it. */
    private static final double MARGIN = 0.05;

    private static final long MEMORY_NS = 10_000_000_000L;
    private static final double BACKGROUND_PACKETS = 300;

    private double excess;
    private double background;
    private long detectedNs = Long.MIN_VALUE;

    /** Returns the share of packets that is lost at a rate which the path carries, up to the ceiling. */
    public double randomLoss() {
        return Math.min(background, CEILING);
    }

    /** Returns whether loss is above the tolerated share, though not yet by enough to be sure. */
    public boolean isSuspected() {
        return excess > 0;
    }

    /**
     * Takes the latest step, and returns whether the path is overloaded.
     *
     * @param probing whether the rate was above what the path is known to carry
     */
    public boolean onStep(PathHistory history, boolean probing, long nowNs) {
        long packets = history.packets();
        if (history.startNs() < detectedNs || packets <= 0) {
            // These packets left before the rate was cut.
            return false;
        }
        double tolerated = nowNs < detectedNs + MEMORY_NS ? Math.min(CEILING, background + MARGIN) : CEILING;
        excess = Math.max(0, excess + (double) history.losses() - tolerated * (double) packets);
        if (excess > MIN_EXCESS + (MAX_EXCESS - MIN_EXCESS) * (tolerated - MARGIN) / (CEILING - MARGIN)) {
            excess = 0;
            detectedNs = nowNs;
            return true;
        }
        if (!probing) {
            double loss = Math.min((double) history.losses() / (double) packets, 1);
            background += Math.min(1, (double) packets / BACKGROUND_PACKETS) * (loss - background);
        }
        return false;
    }
}
