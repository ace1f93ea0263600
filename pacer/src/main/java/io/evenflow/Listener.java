package io.evenflow;

import java.net.InetSocketAddress;

/** A port on which peers may connect. */
public interface Listener extends AutoCloseable {
    /** Returns the address bound, with the port that the kernel chose if 0 was asked for. */
    InetSocketAddress localAddress();

    /** Returns the number of datagrams ignored as short, malformed or foreign. */
    long datagramsIgnored();

    /** Starts to close, and returns at once. The port is free after the engine's next turns. */
    void finish();

    /** Stops taking new peers, and waits for one of the engine's turns to do that. Flows already accepted go on. */
    @Override
    void close();
}
