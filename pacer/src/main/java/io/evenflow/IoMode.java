package io.evenflow;

import java.util.Locale;

/** How packets reach the kernel. Later releases may add constants. */
public enum IoMode {
    /** Use io_uring if it works here, and otherwise sendmmsg, with a notice that names the cause. */
    AUTO,
    /** Use io_uring, or fail. */
    IO_URING,
    /** Use sendmmsg and recvmmsg. */
    SENDMMSG;

    /** Returns the name used on the command line and in results. */
    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT);
    }
}
