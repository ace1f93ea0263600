package io.evenflow.tfrc.wire;

import org.agrona.DirectBuffer;

/** Where a connection puts its control packets. One that cannot be sent is lost, like any other. */
@FunctionalInterface
public interface DatagramSender {
    /** Sends one datagram at once. The buffer may be reused on return. */
    void send(DirectBuffer buffer, int offset, int length);

    /** Returns the longest datagram that it takes, if the way to the peer has a limit of its own. */
    default int maxLength() {
        return Integer.MAX_VALUE;
    }
}
