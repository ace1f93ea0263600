package io.evenflow.engine.io;

import io.evenflow.linux.Socket;

/** A way of receiving from many sockets, and of sleeping until one has something. */
public interface ReceivePath extends AutoCloseable {
    /** How a caller polls. */
    enum Polling {
        /** It may sleep, or needs an empty poll to be quick. */
        WAITING,
        /** It goes on polling, and most polls bring many buffers. */
        BATCHES,
        /** It goes on polling, and needs each of a few datagrams as soon as can be. */
        LOW_LATENCY
    }

    /** Starts to receive from a socket. */
    void add(Socket socket, SocketHandler handler);

    /**
     * Stops receiving from a socket, which may then be closed. Not to be called from inside an {@link SocketHandler}.
     */
    void remove(Socket socket);

    /** Delivers a bounded amount of what has arrived, without waiting, and returns the number of deliveries. */
    int poll();

    /**
     * Learns how the caller polls. Unless it waits, the path may stop waiting on its busiest socket, which spares the
     * core that delivers to it a wake-up for each datagram.
     */
    default void setPolling(Polling polling) {}

    /** Sleeps until a socket has something, the wake-up descriptor is signalled, or the time is up. */
    void await(long timeoutNs);

    @Override
    void close();
}
