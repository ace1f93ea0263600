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

<<<<<<< HEAD
    /** Starts to close, and returns at once. The port is free after the engine's next turns. */
    void finish();

    /** Stops taking new peers, and waits for one of the engine's turns to do that. Flows already accepted go on. */
=======
    /** Stops taking new peers. Flows already accepted go on, and so do other listeners on the port. */
>>>>>>> 7dae0fd (Let listeners share a port by stream ID)
    @Override
    void close();
}
