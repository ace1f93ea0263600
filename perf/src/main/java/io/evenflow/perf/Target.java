package io.evenflow.perf;

import io.evenflow.perf.lab.Metric;
import org.jspecify.annotations.Nullable;

/**
 * A bound on one of Evenflow's figures, or on its ratio to a peer's.
 *
 * @param peer null for the figure itself
 */
record Target(Metric metric, @Nullable String peer, boolean isFloor, double bound) {
    static Target atLeast(Metric metric, double factor, Entrant other) {
        return new Target(metric, other.peer(), true, factor);
    }

    static Target atMost(Metric metric, double factor, Entrant other) {
        return new Target(metric, other.peer(), false, factor);
    }

    static Target atLeast(Metric metric, double bound) {
        return new Target(metric, null, true, bound);
    }

    static Target atMost(Metric metric, double bound) {
        return new Target(metric, null, false, bound);
    }

    boolean isMetBy(double value) {
        return isFloor ? value >= bound : value <= bound;
    }
}
