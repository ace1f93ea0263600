package io.evenflow.tools.report;

import io.evenflow.flow.Protocol;
import io.evenflow.flow.Protocol.Ability;

/**
 * This end's part in a test.
 *
 * @param isClient whether this end is the client
 * @param sends whether this end sends the data
 */
public record TestRole(Protocol wire, boolean isClient, boolean sends) {
    /** Returns whether this end belongs to a multicast group, and so has only its own statistics. */
    public boolean multicast() {
        return wire.has(Ability.MULTICAST);
    }

    /** Returns whether the other end may be another implementation, which knows no settings and gives no figures. */
    public boolean peerMayBeForeign() {
        return wire.has(Ability.FOREIGN_PEERS);
    }
}
