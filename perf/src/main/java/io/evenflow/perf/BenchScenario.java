package io.evenflow.perf;

import io.evenflow.perf.testbed.BenchMetric;
import io.evenflow.perf.testbed.Load;
import java.util.List;
import java.util.stream.Stream;

/**
 * One table of the report.
 *
 * @param metrics the columns; the first decides between a peer's settings
 * @param choices the rows; the targets apply to the first
 */
record BenchScenario(
        String name,
        String title,
        Load load,
        List<BenchMetric> metrics,
        List<ToolChoice> choices,
        List<TargetBound> targets) {
    /** Starts a scenario with no column, row or target. */
    static BenchScenario of(String name, String title, Load load) {
        return new BenchScenario(name, title, load, List.of(), List.of(), List.of());
    }

    BenchScenario columns(BenchMetric... columns) {
        return new BenchScenario(name, title, load, List.of(columns), choices, targets);
    }

    BenchScenario rows(ToolChoice... rows) {
        return new BenchScenario(name, title, load, metrics, List.of(rows), targets);
    }

    /** Adds targets. */
    BenchScenario expect(TargetBound... more) {
        List<TargetBound> all = Stream.concat(targets.stream(), Stream.of(more)).toList();
        return new BenchScenario(name, title, load, metrics, choices, all);
    }

    boolean needsCapture() {
        return metrics.contains(BenchMetric.BURST);
    }

    boolean needsRoot() {
        return needsCapture()
                || metrics.contains(BenchMetric.OFFER_DELAY)
                || !load.network().isLoopback();
    }
}
