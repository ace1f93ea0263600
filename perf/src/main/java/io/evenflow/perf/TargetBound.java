package io.evenflow.perf;

import io.evenflow.perf.testbed.BenchMetric;
import org.jspecify.annotations.Nullable;

/**
 * A bound on one of Evenflow's figures, or on its ratio to a peer's.
 *
 * @param peer null for the figure itself
 */
record TargetBound(BenchMetric metric, @Nullable String peer, boolean isFloor, double bound) {
    static TargetBound atLeast(BenchMetric metric, double factor, ToolChoice other) {
        return new TargetBound(metric, other.peer(), true, factor);
    }

    static TargetBound atMost(BenchMetric metric, double factor, ToolChoice other) {
        return new TargetBound(metric, other.peer(), false, factor);
    }

    static TargetBound atLeast(BenchMetric metric, double bound) {
        return new TargetBound(metric, null, true, bound);
    }

    static TargetBound atMost(BenchMetric metric, double bound) {
        return new TargetBound(metric, null, false, bound);
    }

    boolean isMetBy(double value) {
        return isFloor ? value >= bound : value <= bound;
    }
}
