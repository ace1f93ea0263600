package io.evenflow.tfrc.testing;

/** A packet on the virtual path. Those that are due together arrive in the order in which they left. */
record Flight(long dueNs, long order, VirtualPath.Packet packet) implements Comparable<Flight> {
    @Override
    public int compareTo(Flight other) {
        return dueNs == other.dueNs ? Long.compare(order, other.order) : Long.compare(dueNs, other.dueNs);
    }
}
