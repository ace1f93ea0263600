package io.evenflow.tfrc.stream;

import io.evenflow.tfrc.core.math.RateMath;

/** The mean rate of a live source over about the last second, and the pace at which it starts. */
final class SourceRate {
    /** The first bytes are taken to be one frame of video, which stands for this long. */
    private static final long FIRST_FRAME_NS = 33_000_000;

    /** With time for fewer repairs than this beyond the first two, an overflow at the start could not be made good. */
    private static final int FEW_SPARE_REPAIRS = 3;

    /** The first frames are then spread over so many times the usual time. */
    private static final double GENTLE_SPREADS = 2.5;

    /** The first frames wait no longer than this, so that a fault of the path finds no great backlog. */
    private static final long LONGEST_WAIT_NS = 125_000_000;

    private double bytes;
    private long periodNs;
    private long lastNs;

    /** For how long it has been sending, up to a second. */
    private long ageNs;

    void add(int length) {
        bytes += length;
    }

    double bytesPerSecond(long nowNs) {
        long elapsedNs = periodNs == 0 ? FIRST_FRAME_NS : nowNs - lastNs;
        lastNs = nowNs;
        ageNs = bytes < 1 ? 0 : Math.min(ageNs + elapsedNs, RateMath.SECOND_NS);
        bytes *= Math.max(0, 1 - (double) elapsedNs / RateMath.SECOND_NS);
        periodNs = Math.min(periodNs + elapsedNs, RateMath.SECOND_NS);
        return RateMath.perSecond(bytes, periodNs);
    }

    /**
     * Returns a pace that rises to the full one in the source's first second. A narrow link then shows its rate before
     * its queue overflows. Waiting has a price on a lossy path, so this is only for a latency that allows few repairs.
     *
     * @param inTime the rate that spreads a frame as usual
     */
    double easeIn(double full, double inTime, long waitingBytes, SendBudget budget) {
        long spareNs = budget.spareNs();
        if (spareNs <= 0 || spareNs >= FEW_SPARE_REPAIRS * budget.repairNs() || budget.isLossy(lastNs)) {
            return full;
        }
        double gentle = Math.max(inTime / GENTLE_SPREADS, RateMath.perSecond((double) waitingBytes, LONGEST_WAIT_NS));
        double age = (double) ageNs / RateMath.SECOND_NS;
        return Math.min(full, gentle + (full - gentle) * age * age * age);
    }
}
