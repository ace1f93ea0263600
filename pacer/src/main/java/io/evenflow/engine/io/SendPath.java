package io.evenflow.engine.io;

import io.evenflow.linux.Socket;
import io.evenflow.linux.SocketOptions;
import io.evenflow.tfrc.core.send.BatchSink;
import java.util.Optional;
import java.util.function.BooleanSupplier;

/** A way of sending datagrams. One serves all of an engine's sockets. */
public interface SendPath extends AutoCloseable {
    /** The most messages in one call. */
    int MAX_MESSAGES = BatchSink.MAX_MESSAGES;

    /** Learns that a connected socket may be used, and starts to find its way out. Any thread may call it. */
    default void expect(Socket socket) {}

    /**
     * Throws if a connected socket's data cannot go this way. It may wait for up to 15 s, so the pacing thread leaves
     * it out, and learns the same from its first send.
     *
     * @throws io.evenflow.EvenflowException naming the reason
     */
    default void check(Socket socket) {}

    /** Returns what this path can see to be in the way of a socket whose handshake has failed. */
    default Optional<String> obstacle(Socket socket) {
        return Optional.empty();
    }

    /** Returns whether a message may be a GSO buffer. */
    default boolean segments() {
        return false;
    }

    /** Returns a way for any thread to ask whether a socket's data reaches the driver without being copied. */
    default BooleanSupplier zeroCopy(Socket socket) {
        return () -> false;
    }

    /** Returns how much of a socket's data has been sent and still waits in this host. */
    default int queuedBytes(Socket socket) {
        return SocketOptions.queuedBytes(socket);
    }

    /** Pushes on whatever counts as having left and has not. Returns whether it must be called again soon. */
    default boolean flush() {
        return false;
    }

    /** Learns that a socket will be used. */
    default void add(Socket socket) {}

    /** Learns that a socket is about to be closed. */
    default void remove(Socket socket) {}

    /** Returns whether the kernel may still read a message's bytes after the send has returned. */
    default boolean holdsBuffers() {
        return false;
    }

    /** Takes back whatever bytes the kernel has finished with. */
    default void reclaim() {}

    @Override
    default void close() {}
}
