package io.evenflow.pacer.transport;

import io.evenflow.linux.Socket;

/** A way of receiving from many sockets, and of sleeping until one has something. */
public interface ReceivePath extends AutoCloseable {
    /** Starts to receive from a socket. */
    void add(Socket socket, SocketHandler handler);

    /**
     * Stops receiving from a socket, which may then be closed. Not to be called from inside an {@link SocketHandler}.
     */
    void remove(Socket socket);

    /** Delivers a bounded amount of what has arrived, without waiting, and returns the number of deliveries. */
    int poll();

    /**
     * Learns whether the caller will go on polling without being told that anything has come. The path may then stop
     * waiting on its busiest socket, which spares the core that delivers to it a wake-up for each datagram.
     */
    default void setBusy(boolean busy) {}

    /** Sleeps until a socket has something, the wake-up descriptor is signalled, or the time is up. */
    void await(long timeoutNs);

    @Override
    void close();
}
