package io.evenflow.tfrc.cc.live;

import io.evenflow.tfrc.core.math.RateMath;

/** Spaces the probes of a full link, so that they lose only a small share of what is sent. */
final class LossBudget {
    /** The share that may be lost on a full link, beyond the path's own loss. Probes may use half of it. */
    static final double SHARE = 0.02;

    private double debtPackets;

    /** The least delay of the experiment that last filled the link, or 0. */
    private long fullDelayNs;

    void onFull(long leastDelayNs) {
        fullDelayNs = leastDelayNs;
    }

    /** Makes the next probe wait for a second's packets, after one that filled the link and lost none. */
    void rest(double packetsPerSecond) {
        debtPackets = Math.max(debtPackets, 1 + SHARE / 2 * packetsPerSecond);
    }

    /**
     * Cancels the debt once the delay has halved. The link may have become wider, and a probe would then lose nothing.
     */
    void onDelay(long delayNs, long noiseNs) {
        if (2 * (delayNs + noiseNs) < fullDelayNs) {
            fullDelayNs = 0;
            debtPackets = 0;
        }
    }

    void onReport(PathSpan span, double ownLoss, double packetsPerSecond) {
        double debt = debtPackets + (double) span.losses - (ownLoss + SHARE / 2) * (double) span.packets;
        // The debt has a limit, so that an old flood is forgotten.
        double mostDebt = SHARE * packetsPerSecond * RecentRates.MEMORY_NS / RateMath.SECOND_NS;
        debtPackets = Math.clamp(debt, 0, Math.max(LossStatistics.ONE_RUN, mostDebt));
    }

    boolean isSpent() {
        return debtPackets >= 1;
    }
}
