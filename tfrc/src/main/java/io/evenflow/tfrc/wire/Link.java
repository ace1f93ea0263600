package io.evenflow.tfrc.wire;

/**
 * What a connection is attached to.
 *
 * @param outbox the way to the peer
 * @param local this end's measurements
 * @param peer the peer's measurements, as last fetched
 * @param wake has the connection's deadline read again, after its listener has handed it a datagram
 */
public record Link(Outbox outbox, Measurements local, Measurements peer, Runnable wake) {
    /** Makes one for a connection that is handed nothing by a listener. */
    public Link(Outbox outbox, Measurements local, Measurements peer) {
        this(outbox, local, peer, () -> {});
    }
}
