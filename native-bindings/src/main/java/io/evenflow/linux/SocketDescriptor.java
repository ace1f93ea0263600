package io.evenflow.linux;

import io.evenflow.linux.generated.libc.LibC;
import java.net.InetSocketAddress;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;

/** A socket of any family, with libc's functions on it. */
public class SocketDescriptor extends Descriptor {
    private static final Syscall SOCKET = Syscall.link("socket", LibC.socket$address(), LibC.socket$descriptor());
    protected static final Syscall BIND = Syscall.link("bind", LibC.bind$address(), LibC.bind$descriptor());
    static final Syscall NAME = Syscall.link("getsockname", LibC.getsockname$address(), LibC.getsockname$descriptor());
    private static final Syscall SET =
            Syscall.link("setsockopt", LibC.setsockopt$address(), LibC.setsockopt$descriptor());
    private static final Syscall GET =
            Syscall.link("getsockopt", LibC.getsockopt$address(), LibC.getsockopt$descriptor());
    protected static final Syscall SENDTO = Syscall.link("sendto", LibC.sendto$address(), LibC.sendto$descriptor());
    private static final Syscall SENDMMSG =
            Syscall.link("sendmmsg", LibC.sendmmsg$address(), LibC.sendmmsg$descriptor());
    static final Syscall RECVMMSG = Syscall.link("recvmmsg", LibC.recvmmsg$address(), LibC.recvmmsg$descriptor());

    /** The offset of a call's length argument in the scratch page, beyond the longest value. */
    private static final int LENGTH = 256;

    /** Stands for one that is open already. */
    SocketDescriptor(int fd) {
        super(fd);
    }

    /** Opens one that does not block. */
    protected SocketDescriptor(int family, int type, int protocol) {
        super(SOCKET.check(SOCKET.call(family, type | LibC.SOCK_NONBLOCK() | LibC.SOCK_CLOEXEC(), protocol)));
    }

    /** Returns the IP address that getsockname or getpeername gives. */
    InetSocketAddress address(Syscall name) {
        UnsafeBuffer scratch = Memory.scratch();
        scratch.putInt(LENGTH, SocketAddresses.MAX_BYTES);
        name.check(name.call(fd(), scratch.addressOffset(), scratch.addressOffset() + LENGTH));
        return SocketAddresses.read(scratch, 0);
    }

    /** Sets an integer option, and returns whether the kernel took it. */
    public boolean trySet(int level, int option, int value) {
        return setInt(level, option, value) == 0;
    }

    protected void set(int level, int option, int value) {
        SET.check(setInt(level, option, value));
    }

    protected void set(int level, int option, DirectBuffer value) {
        UnsafeBuffer scratch = Memory.scratch();
        scratch.putBytes(0, value, 0, value.capacity());
        SET.check(SET.call(fd(), level, option, scratch.addressOffset(), value.capacity(), 0));
    }

    private long setInt(int level, int option, int value) {
        UnsafeBuffer scratch = Memory.scratch();
        scratch.putInt(0, value);
        return SET.call(fd(), level, option, scratch.addressOffset(), Integer.BYTES, 0);
    }

    /** Returns one integer of an option's value. */
    protected int get(int level, int option, int index) {
        return getBytes(level, option, (index + 1) * Integer.BYTES).getInt(index * Integer.BYTES);
    }

    /** Returns the start of an option's value, in a buffer that the thread's next call overwrites. */
    public DirectBuffer getBytes(int level, int option, int length) {
        GET.check(tryGet(level, option, length));
        return Memory.scratch();
    }

    /** Reads an option's value into this thread's scratch memory. Returns 0, or a negative errno. */
    long tryGet(int level, int option, int length) {
        UnsafeBuffer scratch = Memory.scratch();
        scratch.putInt(LENGTH, length);
        return GET.call(fd(), level, option, scratch.addressOffset(), scratch.addressOffset() + LENGTH, 0);
    }

    /** Sends the peer a copy of a datagram. Returns the length, or a negative errno. */
    public int send(DirectBuffer buffer, int offset, int length) {
        UnsafeBuffer scratch = Memory.scratch();
        scratch.putBytes(0, buffer, offset, length);
        return (int) SENDTO.call(fd(), scratch.addressOffset(), length, 0, 0, 0);
    }

    /** Sends messages in order until one fails. Returns how many left, or a negative errno if the first failed. */
    public int send(Messages messages, int first, int count) {
        return (int) SENDMMSG.call(fd(), messages.headerAddress(first), count, 0, 0, 0);
    }

    /** Receives into the first {@code count} messages. Returns how many were filled, or a negative errno. */
    public int receive(Messages messages, int count) {
        return (int) RECVMMSG.call(fd(), messages.headerAddress(0), count, 0, 0, 0);
    }
}
