package io.evenflow.engine.io;

import io.evenflow.linux.Inbound;

/** Takes what arrives on one socket. */
public interface SocketHandler {
    /** Takes a buffer, valid until this returns, with a time read after the kernel gave it up. */
    void onReceive(Inbound inbound, long nowNs);

    /** Takes an error that the socket reported, usually from ICMP. Reception goes on. */
    default void onError(int errno, long nowNs) {}
}
