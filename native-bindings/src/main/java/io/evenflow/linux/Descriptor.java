package io.evenflow.linux;

import io.evenflow.linux.generated.libc.LibC;
import org.agrona.concurrent.UnsafeBuffer;

/** A file descriptor of any kind. A second close does nothing. */
public class Descriptor implements AutoCloseable {
    private static final Syscall READ = Syscall.link("read", LibC.read$address(), LibC.read$descriptor());
    private static final Syscall CLOSE = Syscall.link("close", LibC.close$address(), LibC.close$descriptor());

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

    @Override
    public void close() {
        if (fd >= 0) {
            CLOSE.call(fd, 0, 0);
        }
        fd = -1;
    }
}
