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
     * Move data straight to and from an Ethernet driver, past the firewall and the queueing disciplines. It needs
     * CAP_NET_RAW, and CAP_BPF and CAP_NET_ADMIN to receive or for zero-copy. It cannot send to this host. {@code AUTO}
     * never chooses it.
     */
    AF_XDP;

    /** Returns the name used on the command line and in results. */
    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT);
    }
}
