package io.evenflow.linux;

import io.evenflow.linux.generated.libc.LibC;
import java.net.InetSocketAddress;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;

/** A non-blocking datagram socket. */
public final class Socket implements AutoCloseable {
    private static final Syscall SOCKET = Syscall.link("socket", LibC.socket$address(), LibC.socket$descriptor());
    private static final Syscall BIND = Syscall.link("bind", LibC.bind$address(), LibC.bind$descriptor());
    private static final Syscall CONNECT = Syscall.link("connect", LibC.connect$address(), LibC.connect$descriptor());
    private static final Syscall NAME =
            Syscall.link("getsockname", LibC.getsockname$address(), LibC.getsockname$descriptor());
    private static final Syscall SET =
            Syscall.link("setsockopt", LibC.setsockopt$address(), LibC.setsockopt$descriptor());
    private static final Syscall GET =
            Syscall.link("getsockopt", LibC.getsockopt$address(), LibC.getsockopt$descriptor());
    private static final Syscall SENDTO = Syscall.link("sendto", LibC.sendto$address(), LibC.sendto$descriptor());
    private static final Syscall SENDMMSG =
            Syscall.link("sendmmsg", LibC.sendmmsg$address(), LibC.sendmmsg$descriptor());
    private static final Syscall RECVMMSG =
            Syscall.link("recvmmsg", LibC.recvmmsg$address(), LibC.recvmmsg$descriptor());
    /** Where in the scratch page a call's length argument goes, clear of any value. */
    private static final int LENGTH = 256;

    private final boolean ipv6;
    private int fd;

    private Socket(boolean ipv6, int fd) {
        this.ipv6 = ipv6;
        this.fd = fd;
    }

    /** Opens a UDP socket. An IPv6 one takes IPv4 too. */
    public static Socket udp(boolean ipv6) {
        int type = LibC.SOCK_DGRAM() | LibC.SOCK_NONBLOCK() | LibC.SOCK_CLOEXEC();
        Socket socket =
                new Socket(ipv6, (int) SOCKET.check(SOCKET.call(ipv6 ? LibC.AF_INET6() : LibC.AF_INET(), type, 0)));
        if (ipv6) {
            socket.trySet(LibC.IPPROTO_IPV6(), LibC.IPV6_V6ONLY(), 0);
        }
        return socket;
    }

    /** Returns whether this kernel has IPv6. */
    public static boolean supportsIpv6() {
        try (Socket probe = udp(true)) {
            return probe.ipv6();
        } catch (SystemException e) {
            return e.errno() != Errno.EAFNOSUPPORT;
        }
    }

    /** Returns the descriptor, or -1 once closed. */
    public int fd() {
        return fd;
    }

    /** Returns whether the socket is of the IPv6 family. */
    public boolean ipv6() {
        return ipv6;
    }

    /** Binds to an address of the socket's family. */
    public void bind(InetSocketAddress address) {
        withAddress(BIND, address);
    }

    /** Fixes the peer: the kernel then passes on its datagrams alone, and ICMP errors about it. */
    public void connect(InetSocketAddress address) {
        withAddress(CONNECT, address);
    }

    private void withAddress(Syscall call, InetSocketAddress address) {
        UnsafeBuffer scratch = Memory.scratch();
        call.check(call.call(fd, scratch.addressOffset(), SocketAddresses.write(address, scratch)));
    }

    /** Returns the address bound. */
    public InetSocketAddress localAddress() {
        UnsafeBuffer scratch = Memory.scratch();
        scratch.putInt(LENGTH, SocketAddresses.MAX_BYTES);
        NAME.check(NAME.call(fd, scratch.addressOffset(), scratch.addressOffset() + LENGTH));
        return SocketAddresses.read(scratch, 0);
    }

    /** Sets an integer option, and returns whether the kernel took it. */
    public boolean trySet(int level, int option, int value) {
        return setInt(level, option, value) == 0;
    }

    void set(int level, int option, int value) {
        SET.check(setInt(level, option, value));
    }

    void set(int level, int option, DirectBuffer value) {
        UnsafeBuffer scratch = Memory.scratch();
        scratch.putBytes(0, value, 0, value.capacity());
        SET.check(SET.call(fd, level, option, scratch.addressOffset(), value.capacity(), 0));
    }

    private long setInt(int level, int option, int value) {
        UnsafeBuffer scratch = Memory.scratch();
        scratch.putInt(0, value);
        return SET.call(fd, level, option, scratch.addressOffset(), Integer.BYTES, 0);
    }

    /** Returns one integer of an option's value. */
    int get(int level, int option, int index) {
        UnsafeBuffer scratch = Memory.scratch();
        scratch.putInt(LENGTH, (index + 1) * Integer.BYTES);
        GET.check(GET.call(fd, level, option, scratch.addressOffset(), scratch.addressOffset() + LENGTH, 0));
        return scratch.getInt(index * Integer.BYTES);
    }

    /** Sends the peer a copy of up to 4,096 bytes. Returns the length, or a negative errno. */
    public int send(DirectBuffer buffer, int offset, int length) {
        UnsafeBuffer scratch = Memory.scratch();
        scratch.putBytes(0, buffer, offset, length);
        return (int) SENDTO.call(fd, scratch.addressOffset(), length, 0, 0, 0);
    }

    /** Sends messages in order until one fails. Returns how many left, or a negative errno if the first failed. */
    public int send(Messages messages, int first, int count) {
        return (int) SENDMMSG.call(fd, messages.headerAddress(first), count, 0, 0, 0);
    }

    /** Receives into the first so many messages. Returns how many were filled, or a negative errno. */
    public int receive(Messages messages, int count) {
        return (int) RECVMMSG.call(fd, messages.headerAddress(0), count, 0, 0, 0);
    }

    @Override
    public void close() {
        Descriptors.close(fd);
        fd = -1;
    }
}
