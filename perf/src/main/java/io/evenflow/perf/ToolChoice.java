package io.evenflow.perf;

import io.evenflow.perf.peer.ToolFactory;
import io.evenflow.perf.testbed.Load;
import io.evenflow.perf.testbed.TrafficTool;
import java.io.IOException;
import java.util.List;

/**
 * One row in a scenario's table: a tool, chosen from one or more candidates.
 *
 * @param peer the name by which targets and {@code --peers} know it
 */
record ToolChoice(String peer, Candidates candidates) {
    /** Lists a tool's settings. The first round tries each, and later rounds use the best. No candidate, no row. */
    interface Candidates {
        List<? extends TrafficTool> of(ToolFactory tools, Load load) throws IOException, InterruptedException;
    }

    static ToolChoice of(String peer, TrafficTool... candidates) {
        return new ToolChoice(peer, (_, _) -> List.of(candidates));
    }
}
