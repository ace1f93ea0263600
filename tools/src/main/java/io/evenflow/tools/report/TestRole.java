package io.evenflow.tools.report;

/**
 * This end's part in a test.
 *
 * @param dialled whether this end is the client
 * @param sends whether this end sends the data
 */
public record TestRole(WireFormat wire, boolean dialled, boolean sends) {
    /** Returns whether this end belongs to a multicast group, and so has only its own statistics. */
    public boolean multicast() {
        return wire == WireFormat.TFMCC;
    }
}
