package io.evenflow.linux;

import static java.lang.foreign.MemoryLayout.PathElement.groupElement;

import io.evenflow.linux.generated.libc.LibC;
import java.lang.foreign.GroupLayout;
import org.agrona.concurrent.UnsafeBuffer;

/** A set of descriptors, watched for input. */
public final class Epoll extends Descriptor {
    private static final Syscall CREATE =
            Syscall.link("epoll_create1", LibC.epoll_create1$address(), LibC.epoll_create1$descriptor());
    private static final Syscall CONTROL =
            Syscall.link("epoll_ctl", LibC.epoll_ctl$address(), LibC.epoll_ctl$descriptor());
    private static final Syscall WAIT =
            Syscall.link("epoll_wait", LibC.epoll_wait$address(), LibC.epoll_wait$descriptor());

    private static final GroupLayout EVENT = Platform.epollEvent();
    private static final int EVENT_BYTES = (int) EVENT.byteSize();
    private static final int EVENTS = (int) EVENT.byteOffset(groupElement("events"));
    private static final int DATA = (int) EVENT.byteOffset(groupElement("data"));
    private static final int MAX_READY = 16;

    private final UnsafeBuffer events = Memory.allocate(MAX_READY * EVENT_BYTES);

    public Epoll() {
        super(CREATE.check(CREATE.call(LibC.EPOLL_CLOEXEC(), 0, 0)));
    }

    public void add(int watched) {
        UnsafeBuffer event = Memory.scratch();
        event.putInt(EVENTS, LibC.EPOLLIN());
        event.putInt(DATA, watched);
        CONTROL.check(CONTROL.call(fd(), LibC.EPOLL_CTL_ADD(), watched, event.addressOffset(), 0, 0));
    }

    public void remove(int watched) {
        CONTROL.call(fd(), LibC.EPOLL_CTL_DEL(), watched, 0, 0, 0);
    }

    /** Returns how many descriptors are ready, 16 at most, without waiting. */
    public int poll() {
        return (int) Math.max(0, WAIT.call(fd(), events.addressOffset(), MAX_READY, 0, 0, 0));
    }

    /** Returns one of the descriptors that the last poll found. */
    public int ready(int index) {
        return events.getInt(index * EVENT_BYTES + DATA);
    }
}
