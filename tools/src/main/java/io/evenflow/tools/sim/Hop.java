package io.evenflow.tools.sim;

/** A place that a packet can be handed to. It passes the packet on, or gives it back to the pool. */
@FunctionalInterface
interface Hop {
    void accept(Packet packet);
}
