package io.evenflow.linux;

import io.evenflow.linux.generated.libc.LibC;
import io.evenflow.linux.generated.libc.pollfd;
import io.evenflow.linux.generated.libc.timespec;
import org.agrona.concurrent.UnsafeBuffer;

/** Closes and polls file descriptors of any kind. */
final class Descriptors {
    private static final Syscall CLOSE = Syscall.link("close", LibC.close$address(), LibC.close$descriptor());
    private static final Syscall PPOLL = Syscall.link("ppoll", LibC.ppoll$address(), LibC.ppoll$descriptor());
    private static final int TIMEOUT = 16;

    private Descriptors() {}

    static void close(int fd) {
        if (fd >= 0) {
            CLOSE.call(fd, 0, 0);
        }
    }

    static void awaitReadable(int fd, long timeoutNs) {
        UnsafeBuffer scratch = Memory.scratch();
        scratch.putInt((int) pollfd.fd$offset(), fd);
        scratch.putShort((int) pollfd.events$offset(), (short) LibC.POLLIN());
        scratch.putLong(TIMEOUT + (int) timespec.tv_sec$offset(), timeoutNs / 1_000_000_000);
        scratch.putLong(TIMEOUT + (int) timespec.tv_nsec$offset(), timeoutNs % 1_000_000_000);
        PPOLL.call(scratch.addressOffset(), 1, scratch.addressOffset() + TIMEOUT, 0, 0, 0);
    }
}
