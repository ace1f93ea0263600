package io.evenflow.perf;

import io.evenflow.perf.lab.Metric;
import java.util.Map;
import java.util.function.ToDoubleFunction;

/** One tool's figures in a scenario, by round. A round that failed is absent. */
record Series(String peer, String label, Map<Integer, Map<Metric, Double>> rounds) {
    double[] values(Metric metric) {
        return sorted(round -> value(round, metric));
    }

    /** Returns this tool's figure over the other's, for each round that both completed. */
    double[] ratios(Series other, Metric metric) {
        return sorted(round -> value(round, metric) / other.value(round, metric));
    }

    private double value(int round, Metric metric) {
        return rounds.getOrDefault(round, Map.of()).getOrDefault(metric, Double.NaN);
    }

    private double[] sorted(ToDoubleFunction<Integer> figure) {
        return rounds.keySet().stream()
                .mapToDouble(figure)
                .filter(value -> !Double.isNaN(value))
                .sorted()
                .toArray();
    }

    static double median(double[] sorted) {
        return (sorted[(sorted.length - 1) / 2] + sorted[sorted.length / 2]) / 2;
    }
}
