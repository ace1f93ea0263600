package io.evenflow.engine.io;

import io.evenflow.linux.Inbound;

/** Takes what arrives on one socket. */
public interface SocketHandler {
    /** Takes a buffer, valid until this returns, with a time read after the kernel gave it up. */
    void onReceive(Inbound inbound, long nowNs);

    /** Takes such a buffer from an AF_XDP queue, which stands in for the socket's own buffer. */
    default void onFrames(Inbound inbound, QueueLoad queue, long nowNs) {
        onReceive(inbound, nowNs);
    }

    /** Returns whether a buffer may hold several datagrams, as on a socket with GRO. */
    default boolean takesJoinedDatagrams() {
        return false;
    }

    /** Takes an error that the socket reported, usually from ICMP. Reception goes on. */
    default void onError(int errno, long nowNs) {}
}
