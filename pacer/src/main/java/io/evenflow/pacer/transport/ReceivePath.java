package io.evenflow.pacer.transport;

import io.evenflow.linux.Socket;

/** A way of receiving from many sockets, and of sleeping until one has something. */
public interface ReceivePath extends AutoCloseable {
    /** Starts to receive from a socket. */
    void add(Socket socket, Inbox inbox);

    /** Stops receiving from a socket, which may then be closed. Not to be called from inside an {@link Inbox}. */
    void remove(Socket socket);

    /** Delivers a bounded amount of what has arrived, without waiting, and returns the number of deliveries. */
    int poll();

    /** Sleeps until a socket has something, the wake-up descriptor is signalled, or the time is up. */
    void await(long timeoutNs);

    @Override
    void close();
}
