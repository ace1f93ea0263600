package io.evenflow.tfrc.wire;

/**
 * What a connection is attached to.
 *
 * @param outbox the way to the peer
 * @param local this end's measurements
 * @param peer the peer's measurements, as last fetched
 */
public record Link(Outbox outbox, Measurements local, Measurements peer) {}
