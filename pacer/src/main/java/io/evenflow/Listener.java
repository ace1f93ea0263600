package io.evenflow;

import java.net.InetSocketAddress;

/**
 * A port on which peers may connect. Listeners of one engine share a {@code tfrc://} or {@code srt://} port if their
 * addresses have different values of {@code streamid}.
 */
public interface Listener extends AutoCloseable {
    /** Returns the address bound, with the port that the kernel chose if 0 was asked for. */
    InetSocketAddress localAddress();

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
