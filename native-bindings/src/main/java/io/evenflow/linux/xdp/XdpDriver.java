package io.evenflow.linux.xdp;

import org.agrona.concurrent.UnsafeBuffer;

/** The far side of an {@link XdpQueue}'s rings: the kernel, or memory that stands in for it. */
interface XdpDriver extends AutoCloseable {
    /** Returns the memory of all the frames. Those for sending come first. */
    UnsafeBuffer frames();

    /** Returns the room in each frame, which is a power of two. */
    int frameBytes();

    /** Returns whether the NIC reads and writes the frames in place. Otherwise the kernel copies each. */
    boolean zeroCopy();

    /** Returns a descriptor that is readable while frames wait, or -1 if there is none. */
    int fd();

    /** Has it send what the transmit ring holds. Returns 0, or a negative errno. */
    int startSending();

    /** Has it take up the frames that the fill ring holds. */
    void startReceiving();

    @Override
    void close();
}
