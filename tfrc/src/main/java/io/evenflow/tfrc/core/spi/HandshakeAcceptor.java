package io.evenflow.tfrc.core.spi;

import io.evenflow.tfrc.core.math.InternetChecksum;
import org.agrona.DirectBuffer;
import org.jspecify.annotations.Nullable;

/** Answers handshakes on a listening port, in bounded memory until a peer has proved its address. */
@FunctionalInterface
public interface HandshakeAcceptor {
    /**
     * Takes one datagram. No content makes it throw.
     *
     * @param peer the source address and port, as bytes that identify them: from a real socket, a {@code sockaddr_in}
     *     or a {@code sockaddr_in6}
     * @param ecn its two ECN bits
     * @param addressSum on a raw socket, the {@link InternetChecksum} of its source and destination addresses
     * @return a validated request, which the caller answers before the next datagram, or null
     */
    @Nullable
    ConnectionRequest onDatagram(
            DirectBuffer buffer, int offset, int length, DirectBuffer peer, int ecn, int addressSum, long nowNs);

    /** Returns, once, why the last datagram's sender was refused for its key or its settings, or else null. */
    default @Nullable String takeRefusal() {
        return null;
    }

    /**
     * Returns, once, the handshake that the last datagram began, if that waits for slow work, or else null. The
     * acceptor bounds how many wait.
     */
    default @Nullable Suspended takeSuspended() {
        return null;
    }

    /** A handshake that waits for work on another thread. Some peers never repeat a request, so it must be kept. */
    interface Suspended {
        /** Returns whether it can go on. */
        boolean isReady();

        /** Does the rest of {@link #onDatagram}, once. Replies must again go to that datagram's source. */
        @Nullable
        ConnectionRequest resume(long nowNs);

        /** Forgets it instead, so that the peer can ask again. */
        void abandon();
    }
}
