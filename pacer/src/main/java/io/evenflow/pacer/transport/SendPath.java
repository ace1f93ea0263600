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
     * @return how many left, or the negative errno of the first if none did
     */
    int send(Socket socket, Messages messages, int count);

    @Override
    void close();
}
