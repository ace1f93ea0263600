package io.evenflow.tfrc.cc.live;

/** Says how much a count of losses shows. */
final class LossStatistics {
    /** A difference of so many standard deviations is taken as real. */
    static final double SIGNIFICANT = 3;

    /** Losses come in runs, so their count varies this many times as much as that of independent ones. */
    static final double DISPERSION = 2.5;

    /** However few losses are expected, one run of them may come by chance. This is its part of the variance. */
    static final double ONE_RUN = 4;

    private LossStatistics() {}

    /** Returns the share that was lost, plus so many standard deviations. */
    static double upperBound(double losses, double packets, double deviations) {
        double variance = DISPERSION * losses * Math.max(0, 1 - losses / packets);
        return packets <= 0 ? 0 : (losses + deviations * Math.sqrt(variance)) / packets;
    }

    /** Returns whether significantly more than a share of the packets was lost. */
    static boolean exceeds(long losses, long packets, double share) {
        return excess(losses, packets, share) > SIGNIFICANT;
    }

    private static double excess(long losses, long packets, double share) {
        double expected = share * (double) packets;
        return ((double) losses - expected) / Math.sqrt(DISPERSION * expected + ONE_RUN);
    }

    /** Returns the age of the report since which losses have most exceeded a share, or 0 if they have not. */
    static int onset(PathHistory history, int oldestAge, double share) {
        int onset = 0;
        double most = 0;
        for (int age = 1; age <= oldestAge; age++) {
            double excess = excess(history.losses(age, 0), history.packets(age, 0), share);
            if (excess > most) {
                most = excess;
                onset = age;
            }
        }
        return onset;
    }
}
