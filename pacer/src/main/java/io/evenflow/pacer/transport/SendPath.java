package io.evenflow.pacer.transport;

import io.evenflow.linux.Messages;
import io.evenflow.linux.Socket;

/** A way of handing messages to the kernel. One serves all of an engine's sockets. */
public interface SendPath extends AutoCloseable {
    /** The most messages in one call. */
    int MAX_MESSAGES = 64;

    /**
     * Sends messages in order until one fails, without waiting for room.
     *
     * @param assured whether the caller knows that none will be refused for room or for GSO. The path need not then
     *     stop at a failure, and a message that a later one has passed counts as having left, and is lost.
     * @param loan counts the messages whose bytes the kernel still holds, if the path {@link #lends}
     * @return how many left, or the negative errno of the first if none did
     */
    int send(Socket socket, Messages messages, int count, boolean assured, Loan loan);

    /** Learns that a socket will be used. */
    default void add(Socket socket) {}

    /** Learns that a socket is about to be closed. */
    default void remove(Socket socket) {}

    /** Returns whether the kernel may still read a message's bytes after the send has returned. */
    default boolean lends() {
        return false;
    }

    /** Takes back whatever bytes the kernel has finished with. */
    default void reclaim() {}

    @Override
    void close();
}
