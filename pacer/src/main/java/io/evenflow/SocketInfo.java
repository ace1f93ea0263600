package io.evenflow;

import java.net.InetSocketAddress;

/** A socket, and what the kernel really granted it. */
public interface SocketInfo {
    /** Returns this end's address. */
    InetSocketAddress localAddress();

    /** Returns the other end's address, or the group's. For a socket that receives from anyone, it is the local one. */
    InetSocketAddress remoteAddress();

    /** Returns the path that this socket's data takes. A receiver that cannot use AF_XDP names the one that it does. */
    IoMode io();

    /**
     * Returns whether data passes without a copy in the kernel: by io_uring's SEND_ZC, or in AF_XDP's zero-copy mode.
     * It is settled once data flows.
     */
    boolean zeroCopy();

    /** Returns whether data is sent from this socket with segmentation offload. It turns false if that fails. */
    boolean gso();

    /** Returns whether data is received on this socket with receive offload. */
    boolean gro();

    /** Returns the bytes of buffer granted in the direction of the data, in the units in which they were asked for. */
    int bufferBytes();
}
