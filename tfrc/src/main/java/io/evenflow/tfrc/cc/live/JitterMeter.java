package io.evenflow.tfrc.cc.live;

/** Measures how far a delay moves by chance. A queue grows or drains over many reports, but jitter is taken back. */
final class JitterMeter {
    /** The jitter is a mean over so many reports. */
    private static final int REPORTS = 64;

    private double jitterNs;
    private long reports;
    private long lastDelayNs;
    private long lastChangeNs;

    void onReport(long delayNs) {
        long changeNs = reports == 0 ? 0 : delayNs - lastDelayNs;
        boolean reverses = Long.signum(changeNs) * Long.signum(lastChangeNs) < 0;
        long takenBackNs = reverses ? Math.min(Math.abs(changeNs), Math.abs(lastChangeNs)) : 0;
        jitterNs += ((double) takenBackNs - jitterNs) / (double) Math.min(++reports, REPORTS);
        lastDelayNs = delayNs;
        lastChangeNs = changeNs;
    }

    /** Returns the most that the delay is likely to move. */
    long noiseNs() {
        return (long) (LossStatistics.SIGNIFICANT * jitterNs);
    }
}
