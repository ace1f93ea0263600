package io.evenflow.tools.sim.network;

import java.util.random.RandomGenerator;

/** Loss that has nothing to do with load. Runs of it have geometric lengths, as in Gilbert's model. */
final class RandomLoss {
    private final RandomGenerator random;
    private final double meanBurst;
    private boolean losing;

    RandomLoss(RandomGenerator random, double meanBurst) {
        this.random = random;
        this.meanBurst = meanBurst;
    }

    /** Returns whether the next packet is lost, on a path that loses this share in the long run. */
    boolean drops(double share) {
        double chance = share;
        if (meanBurst > 1 && share > 0 && share < 1) {
            chance = losing ? 1 - 1 / meanBurst : share / (1 - share) / meanBurst;
        }
        losing = chance > 0 && random.nextDouble() < chance;
        return losing;
    }
}
