package io.evenflow.tools.result.figures;

import io.evenflow.tools.result.model.TestResult.LatencySummary;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** One figure of a histogram. */
public enum Statistic {
    MIN("min", 1, LatencySummary::min),
    MEAN("mean", 1, LatencySummary::mean),
    STDDEV("stddev", 2, LatencySummary::stddev),
    P50("p50", LatencySummary.samplesNeeded(50), LatencySummary::p50),
    P90("p90", LatencySummary.samplesNeeded(90), LatencySummary::p90),
    P99("p99", LatencySummary.samplesNeeded(99), LatencySummary::p99),
    P999("p99.9", LatencySummary.samplesNeeded(99.9), LatencySummary::p999),
    MAX("max", 1, LatencySummary::max);

    private final String label;
    private final long samplesNeeded;

    @SuppressWarnings("ImmutableEnumChecker")
    private final Function<LatencySummary, @Nullable Double> component;

    Statistic(String label, long samplesNeeded, Function<LatencySummary, @Nullable Double> component) {
        this.label = label;
        this.samplesNeeded = samplesNeeded;
        this.component = component;
    }

    long samplesNeeded() {
        return samplesNeeded;
    }

    /** Returns its value in microseconds, or NaN. An old result may hold one that its samples cannot support. */
    public double in(LatencySummary latency) {
        Double value = component.apply(latency);
        if (value == null && this == MIN && latency.curve() != null) {
            value = latency.curve().stream()
                    .filter(pair -> pair.length == 2 && pair[0] == 0)
                    .map(pair -> pair[1])
                    .findFirst()
                    .orElse(null);
        }
        return value == null || latency.count() < samplesNeeded ? Double.NaN : value;
    }

    @Override
    public String toString() {
        return label;
    }
}
