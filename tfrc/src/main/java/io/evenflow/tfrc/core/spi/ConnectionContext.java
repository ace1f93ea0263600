package io.evenflow.tfrc.core.spi;

import io.evenflow.tfrc.core.stats.IntervalLog;
import io.evenflow.tfrc.core.stats.Measurements;

/**
 * What a connection is attached to.
 *
 * @param control the way to the peer
 * @param local this end's measurements
 * @param peer the peer's measurements, as last fetched
 * @param intervals a test's intervals, of both ends
 * @param wake has the connection's deadline read again, after its listener has handed it a datagram
 */
public record ConnectionContext(
        DatagramSender control, Measurements local, Measurements peer, IntervalLog intervals, Runnable wake) {
    /** Makes one for a connection that is handed nothing by a listener. */
    public ConnectionContext(DatagramSender control, Measurements local, Measurements peer) {
        this(control, local, peer, new IntervalLog(local), () -> {});
    }
}
