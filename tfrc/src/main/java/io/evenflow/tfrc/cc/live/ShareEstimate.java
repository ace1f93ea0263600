package io.evenflow.tfrc.cc.live;

/**
 * The flow's share of a full link, over the experiments of the last few seconds. Each counts by its precision, as in a
 * Kalman filter, so one is enough on a clean path, and a noisy path needs several that agree.
 */
final class ShareEstimate {
    /** With no experiment, the share is taken to be 0, with this variance. */
    private static final double PRIOR_VARIANCE = 0.5;

    private double share;
    private double variance = PRIOR_VARIANCE;
    private long updatedNs;

    /** Takes one experiment's result and its variance, and returns the estimate. */
    double update(double measured, double measuredVariance, long nowNs) {
        double kept = Math.exp(-Math.abs((double) nowNs - (double) updatedNs) / RecentRates.LONG_MEMORY_NS);
        updatedNs = nowNs;
        share *= kept;
        variance = kept * variance + (1 - kept) * PRIOR_VARIANCE;
        double gain = variance / (variance + measuredVariance);
        share += gain * (Math.clamp(measured, -0.5, 1.5) - share);
        variance *= 1 - gain;
        return share;
    }
}
