package io.evenflow;

import java.util.Locale;

/** How packets reach the kernel. Later releases may add constants. */
public enum IoMode {
    /** Use io_uring if it works here, and otherwise sendmmsg, with a notice that names the cause. */
    AUTO,
    /** Use io_uring, or fail. */
    IO_URING,
    /** Use sendmmsg and recvmmsg. */
    SENDMMSG,
    /**
     * Hand data straight to an Ethernet driver, past the firewall and the queueing disciplines, and receive as
     * {@link #AUTO} does. It needs CAP_NET_RAW, and cannot send to this host. {@code AUTO} never chooses it.
     */
    AF_XDP;

    /** Returns the name used on the command line and in results. */
    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT);
    }
}
