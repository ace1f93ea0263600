package io.evenflow.tools.tester.measure;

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

    /**
     * Returns whether a control connection of its own starts and ends the flows, and brings the peer's figures at the
     * end.
     */
    public boolean isExternallyControlled() {
        return wire.has(Ability.HANDSHAKE) && !wire.has(Ability.FEEDBACK);
    }

    /** Returns whether this end has the other's figures while the test runs. */
    public boolean fetchesPeerStats() {
        return isClient && !isExternallyControlled();
    }

    /** Returns whether the other end may be another implementation, which knows no settings and gives no figures. */
    public boolean peerMayBeForeign() {
        return wire.has(Ability.FOREIGN_PEERS);
    }
}
