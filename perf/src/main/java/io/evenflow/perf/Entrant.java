package io.evenflow.perf;

import io.evenflow.perf.lab.Load;
import io.evenflow.perf.peer.Peers;
import io.evenflow.perf.peer.Tool;
import java.io.IOException;
import java.util.List;

/**
 * A row in a scenario's table.
 *
 * @param peer the name by which targets and {@code --peers} know it
 */
record Entrant(String peer, Candidates candidates) {
    /** Gives the settings to choose from. The first round tries them all, and the best one stays. */
    interface Candidates {
        List<Tool> of(Peers peers, Load load) throws IOException, InterruptedException;
    }
}
