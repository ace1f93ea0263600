package io.evenflow.sim;

import java.util.random.RandomGenerator;

/** Loss that has nothing to do with load. Runs of it have geometric lengths, as in Gilbert's model. */
public final class RandomLoss {
    private final RandomGenerator random;
    private boolean losing;

    public RandomLoss(RandomGenerator random) {
        this.random = random;
    }

    /** Returns whether the next packet is lost, on a path that loses this share in the long run. */
    public boolean drops(double share, double meanBurst) {
        double chance = share;
        if (meanBurst > 1 && share > 0 && share < 1) {
            chance = losing ? 1 - 1 / meanBurst : share / (1 - share) / meanBurst;
        }
        losing = chance > 0 && random.nextDouble() < chance;
        return losing;
    }
}
