package io.evenflow.tfrc.core.spi;

import org.agrona.DirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;

/** Where a connection puts its control packets. One that cannot be sent is lost, like any other. */
@FunctionalInterface
public interface DatagramSender {
    /** Sends one datagram at once. The buffer may be reused on return. */
    void send(DirectBuffer buffer, int offset, int length);

    /** Returns the longest datagram that it takes, if the way to the peer has a limit of its own. */
    default int maxLength() {
        return Integer.MAX_VALUE;
    }

    /** Returns the longest datagram that this host believes the path to carry. */
    default int pathLimit() {
        return Integer.MAX_VALUE;
    }

    /**
     * Returns whether the socket may carry other connections too or, at a listener, whether it can serve one that does.
     */
    default boolean isShared() {
        return false;
    }

    /** Sends a message in a datagram of a given length, to probe the path's MTU. */
    default void sendPadded(DirectBuffer buffer, int offset, int length, int datagramLength) {
        UnsafeBuffer padded = new UnsafeBuffer(new byte[Math.max(length, datagramLength)]);
        padded.putBytes(0, buffer, offset, length);
        send(padded, 0, padded.capacity());
    }
}
