package io.evenflow.engine.io;

import io.evenflow.linux.Socket;
import io.evenflow.linux.xdp.XdpQueue;
import java.util.Optional;
import java.util.function.Supplier;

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

    /**
     * Learns that a socket will receive data, and starts to find its way in. Any thread may call it. Returns a way for
     * any thread to ask which AF_XDP queue brings that data, if any does.
     */
    default Supplier<Optional<XdpQueue>> expect(Socket socket) {
        return Optional::empty;
    }

    /** Waits for up to 15 s until the way in of an expected socket is set up. The pacing thread does not call it. */
    default void check(Socket socket) {}

    /** Returns false, for up to 2.5 s, while the way that an expected socket's data will take is being set up. */
    default boolean isReady(Socket socket) {
        return true;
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

    /** Has the next {@link #await} also end when a descriptor is readable. */
    void wakeOn(int fd);

    /** Lets go of such a descriptor, if it is held. */
    void stopWakingOn(int fd);

    @Override
    void close();
}
