package io.evenflow;

import java.net.InetSocketAddress;
import java.util.Optional;
import java.util.function.Consumer;

/**
 * A port on which peers may connect. Listeners of one engine share a {@code tfrc://} or {@code srt://} port if their
 * addresses have different values of {@code streamid}.
 */
public interface Listener extends AutoCloseable {
    /**
     * Returns the address bound, with the port that the kernel chose if 0 was asked for. A listener that opens in the
     * background first waits until it has bound it, except inside one of the engine's callbacks.
     *
     * @throws EvenflowException if it has not bound one
     */
    InetSocketAddress localAddress();

    /** Adds a listener that runs once the port is bound: on the pacing thread, or on this one if it is already. */
    default void onOpen(Runnable listener) {
        listener.run();
    }

    /**
     * Adds a listener to each attempt to bind that fails in the background, starting with the latest. Without one, the
     * failure of the last attempt is a notice.
     */
    default void onError(Consumer<EvenflowException> listener) {}

    /** Returns why a listener that opens in the background has given up, in one line, if it has. */
    default Optional<String> failure() {
        return Optional.empty();
    }

    /** Returns the number of datagrams that its port has ignored as short, malformed or foreign. */
    long datagramsIgnored();

    /** Starts to close, and returns at once. The engine can listen on the same address again straight away. */
    void finish();

    /**
     * Stops taking new peers, and waits for one of the engine's turns to do that. Flows already accepted go on, and so
     * do other listeners on the port.
     */
    @Override
    void close();
}
