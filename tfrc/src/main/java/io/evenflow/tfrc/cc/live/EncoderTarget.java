package io.evenflow.tfrc.cc.live;

/**
 * The rate that a source can count on, in bytes a second. It stays near the last measured capacity for a while, and
 * then rises ever faster, because an encoder that follows it can find more room in no other way.
 */
final class EncoderTarget {
    /** With no new measurement, it doubles in this time. It rises by a sixteenth in the first quarter of that. */
    private static final double DOUBLING_NS = 40e9;

    private double measured;
    private long measuredNs;
    private double rate;

    /** Takes a capacity, or 0 for an unknown one. One near the last is averaged with it, to keep the figure steady. */
    void onMeasured(double capacity, long nowNs) {
        boolean isNear = Math.max(capacity, measured) < RatePlan.PROBE_GAIN * Math.min(capacity, measured);
        measured = isNear ? (3 * measured + capacity) / 4 : capacity;
        measuredNs = nowNs;
        rate = measured;
    }

    /**
     * Takes a report.
     *
     * @param neededRate the most that the source has use for
     * @param isStrained whether the path shows a queue or loss
     */
    void onReport(double deliveredRate, double neededRate, boolean isStrained, long nowNs) {
        if (measured == 0) {
            return;
        } else if (isStrained && rate > measured && deliveredRate > RatePlan.TRIAL_GAIN * measured) {
            onMeasured(Math.max(measured, deliveredRate), nowNs);
        }
        double age = (double) (nowNs - measuredNs) / DOUBLING_NS;
        rate = Math.max(rate, Math.min(measured * (1 + age * age), neededRate));
    }

    /** Takes a rate that the path has just been shown to carry. */
    void onRoom(double deliveredRate) {
        rate = measured == 0 ? 0 : Math.max(rate, deliveredRate);
    }

    /** Returns the rate, which is infinite while no limit is known. */
    double rate() {
        return rate > 0 ? rate : Double.POSITIVE_INFINITY;
    }
}
