package io.evenflow.tfrc.core.spi;

import org.agrona.DirectBuffer;

/** Shares a listening port among acceptors of one protocol, by the stream IDs of their callers. */
public interface StreamRouter {
    /**
     * Adds an acceptor that has had no datagram yet.
     *
     * @throws IllegalArgumentException if it cannot share the port with those that are there
     */
    void add(HandshakeAcceptor acceptor);

    /** Removes one that was added. */
    void remove(HandshakeAcceptor acceptor);

    /**
     * Returns the acceptor for a datagram, of which there must be one at least. Any acceptor can take a datagram that
     * names no stream, and refuse a caller that names an unknown one. No content makes this throw.
     *
     * @param peer as for {@link HandshakeAcceptor#onDatagram}
     */
    HandshakeAcceptor route(DirectBuffer buffer, int offset, int length, DirectBuffer peer, long nowNs);
}
