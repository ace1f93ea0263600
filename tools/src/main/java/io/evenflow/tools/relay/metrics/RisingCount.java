package io.evenflow.tools.relay.metrics;

/**
 * A count that never falls, since Prometheus takes any fall for a restart. Its source may take back what it had
 * counted, as a flow does that closes with datagrams still waiting for its socket, and may be replaced by one that
 * starts at 0.
 */
final class RisingCount {
    private long earlier;
    private long total;

    /** Takes the source's count, and returns the total. */
    long update(long count) {
        total = Math.max(total, earlier + count);
        return total;
    }

    void onNewSource() {
        earlier = total;
    }
}
