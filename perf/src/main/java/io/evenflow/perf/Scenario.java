package io.evenflow.perf;

import io.evenflow.perf.lab.Load;
import io.evenflow.perf.lab.Metric;
import io.evenflow.perf.lab.Network;
import java.util.List;

/**
 * One table of the report.
 *
 * @param metrics the columns; the first decides between a peer's settings
 * @param entrants the rows; the first is the one that the targets are about
 */
record Scenario(
        String name, String title, Load load, List<Metric> metrics, List<Entrant> entrants, List<Target> targets) {
    boolean needsCapture() {
        return metrics.contains(Metric.BURST);
    }

    boolean needsRoot() {
        return needsCapture() || metrics.contains(Metric.OFFER_DELAY) || load.network() != Network.LOOPBACK;
    }
}
