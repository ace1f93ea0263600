package io.evenflow.perf;

import io.evenflow.perf.testbed.BenchMetric;
import java.util.Map;
import java.util.function.ToDoubleFunction;

/** One tool's figures in a scenario, by round. A round that failed is absent. */
record ToolResults(String peer, String label, Map<Integer, Map<BenchMetric, Double>> rounds) {
    double[] values(BenchMetric metric) {
        return sorted(round -> value(round, metric));
    }

    /** Returns this tool's figure over the other's, for each round that both completed. */
    double[] ratios(ToolResults other, BenchMetric metric) {
        return sorted(round -> value(round, metric) / other.value(round, metric));
    }

    private double value(int round, BenchMetric metric) {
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
