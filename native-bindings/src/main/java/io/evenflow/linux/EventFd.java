package io.evenflow.linux;

import io.evenflow.linux.generated.libc.LibC;
import org.agrona.concurrent.UnsafeBuffer;

/** A descriptor that one thread makes readable in order to wake another. */
public final class EventFd extends Descriptor {
    private static final Syscall EVENTFD = Syscall.link("eventfd", LibC.eventfd$address(), LibC.eventfd$descriptor());
    private static final Syscall WRITE = Syscall.link("write", LibC.write$address(), LibC.write$descriptor());

    public EventFd() {
        super(EVENTFD.check(EVENTFD.call(0, LibC.EFD_NONBLOCK() | LibC.EFD_CLOEXEC(), 0)));
    }

    /** Makes it readable. Any thread may call this, but not during {@link #close}. */
    public void signal() {
        UnsafeBuffer scratch = Memory.scratch();
        scratch.putLong(0, 1);
        WRITE.call(fd(), scratch.addressOffset(), Long.BYTES);
    }

    /** Makes it unreadable again. */
    public void clear() {
        read(Memory.scratch());
    }
}
