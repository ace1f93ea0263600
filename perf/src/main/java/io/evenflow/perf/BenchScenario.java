package io.evenflow.perf;

import io.evenflow.perf.testbed.BenchMetric;
import io.evenflow.perf.testbed.Load;
import io.evenflow.perf.testbed.Network;
import java.util.List;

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
    boolean needsCapture() {
        return metrics.contains(BenchMetric.BURST);
    }

    boolean needsRoot() {
        return needsCapture() || metrics.contains(BenchMetric.OFFER_DELAY) || load.network() != Network.LOOPBACK;
    }
}
