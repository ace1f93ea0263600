package io.evenflow.linux;

import io.evenflow.linux.generated.libc.LibC;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;

/** libc's socket functions, on bare descriptors. */
final class SocketCalls {
    private static final Syscall SOCKET = Syscall.link("socket", LibC.socket$address(), LibC.socket$descriptor());
    static final Syscall BIND = Syscall.link("bind", LibC.bind$address(), LibC.bind$descriptor());
    static final Syscall CONNECT = Syscall.link("connect", LibC.connect$address(), LibC.connect$descriptor());
    static final Syscall NAME = Syscall.link("getsockname", LibC.getsockname$address(), LibC.getsockname$descriptor());
    static final Syscall SET = Syscall.link("setsockopt", LibC.setsockopt$address(), LibC.setsockopt$descriptor());
    static final Syscall GET = Syscall.link("getsockopt", LibC.getsockopt$address(), LibC.getsockopt$descriptor());
    static final Syscall SENDTO = Syscall.link("sendto", LibC.sendto$address(), LibC.sendto$descriptor());
    static final Syscall SENDMMSG = Syscall.link("sendmmsg", LibC.sendmmsg$address(), LibC.sendmmsg$descriptor());
    static final Syscall RECVMMSG = Syscall.link("recvmmsg", LibC.recvmmsg$address(), LibC.recvmmsg$descriptor());

    private SocketCalls() {}

    static int create(int family, int type, int protocol) {
        return (int) SOCKET.check(SOCKET.call(family, type | LibC.SOCK_NONBLOCK() | LibC.SOCK_CLOEXEC(), protocol));
    }

    static void setOption(int fd, int level, int option, DirectBuffer value) {
        UnsafeBuffer scratch = Memory.scratch();
        scratch.putBytes(0, value, 0, value.capacity());
        SET.check(SET.call(fd, level, option, scratch.addressOffset(), value.capacity(), 0));
    }
}
