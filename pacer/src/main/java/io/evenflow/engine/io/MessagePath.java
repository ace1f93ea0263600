package io.evenflow.engine.io;

import io.evenflow.linux.Messages;
import io.evenflow.linux.Socket;
import org.agrona.collections.MutableInteger;

/** A send path that hands messages to the flow's own socket. */
interface MessagePath extends SendPath {
    /**
     * Sends messages in order until one fails, without waiting for room.
     *
     * @param assured whether the caller knows that none will be refused for room or for GSO. The path need not then
     *     stop at a failure, and a message that a later one has passed counts as having left, and is lost.
     * @param refCount counts the messages whose bytes the kernel still holds, if the path {@link #holdsBuffers}
     * @return how many left, or the negative errno of the first if none did
     */
    int send(Socket socket, Messages messages, int count, boolean assured, MutableInteger refCount);

    @Override
    default boolean segments() {
        return true;
    }
}
