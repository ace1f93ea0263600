package io.evenflow.linux;

import io.evenflow.linux.generated.libc.LibC;
import io.evenflow.linux.generated.libc.pollfd;
import io.evenflow.linux.generated.libc.timespec;
import org.agrona.concurrent.UnsafeBuffer;

/** A file descriptor of any kind. A second close does nothing. */
public class Descriptor implements AutoCloseable {
    private static final Syscall READ = Syscall.link("read", LibC.read$address(), LibC.read$descriptor());
    private static final Syscall CLOSE = Syscall.link("close", LibC.close$address(), LibC.close$descriptor());

    private static final Syscall PPOLL = Syscall.link("ppoll", LibC.ppoll$address(), LibC.ppoll$descriptor());
    private static final int TIMEOUT = (int) pollfd.sizeof();

    private volatile int fd;

    public Descriptor(long fd) {
        this.fd = (int) fd;
    }

    /** Returns its number, or -1 once closed. Any thread may ask. */
    public final int fd() {
        return fd;
    }

    /** Reads into native memory. Returns the length, or a negative errno. */
    final long read(UnsafeBuffer memory) {
        return READ.call(fd, memory.addressOffset(), memory.capacity());
    }

    /** Sleeps until it is readable or the time is up. */
    public final void await(long timeoutNs) {
        UnsafeBuffer scratch = Memory.scratch();
        scratch.putInt((int) pollfd.fd$offset(), fd);
        scratch.putShort((int) pollfd.events$offset(), (short) LibC.POLLIN());
        scratch.putLong(TIMEOUT + (int) timespec.tv_sec$offset(), timeoutNs / 1_000_000_000);
        scratch.putLong(TIMEOUT + (int) timespec.tv_nsec$offset(), timeoutNs % 1_000_000_000);
        PPOLL.call(scratch.addressOffset(), 1, scratch.addressOffset() + TIMEOUT, 0, 0, 0);
    }

    @Override
    public void close() {
        if (fd >= 0) {
            CLOSE.call(fd, 0, 0);
        }
        fd = -1;
    }
}
