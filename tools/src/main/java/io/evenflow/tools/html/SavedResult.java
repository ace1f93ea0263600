package io.evenflow.tools.html;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A result as it was read.
 *
 * @param root all but the intervals and the flows
 * @param track a test's intervals
 * @param flows a simulation's flows
 */
record SavedResult(Node root, TimeSeries track, List<Flow> flows) {
    /** A simulated flow. Only the first few of each kind keep their intervals. */
    record Flow(String name, Node totals, @Nullable TimeSeries track) {}

    boolean simulated() {
        return root.at("scenario").exists();
    }

    String version() {
        return root.text(simulated() ? "version" : "start.version");
    }
}
