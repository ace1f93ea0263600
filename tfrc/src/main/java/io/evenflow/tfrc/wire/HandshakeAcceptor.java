package io.evenflow.tfrc.wire;

import org.agrona.DirectBuffer;
import org.jspecify.annotations.Nullable;

/** Answers handshakes on a listening port, keeping nothing about a peer until that peer has proved its address. */
public interface HandshakeAcceptor {
    /**
     * Takes one datagram. No content makes it throw.
     *
     * @param peer the source address and port, as bytes that identify them
     * @return a proven request, which the caller answers before the next datagram, or null
     */
    @Nullable
    ConnectionRequest onDatagram(DirectBuffer buffer, int offset, int length, DirectBuffer peer, long nowNs);

    /**
     * Takes one datagram, with what a wire directly above IP needs as well.
     *
     * @param ecn its two ECN bits
     * @param addressSum the {@link InternetChecksum} of its source and destination addresses
     */
    default @Nullable ConnectionRequest onDatagram(
            DirectBuffer buffer, int offset, int length, DirectBuffer peer, int ecn, int addressSum, long nowNs) {
        return onDatagram(buffer, offset, length, peer, nowNs);
    }
}
