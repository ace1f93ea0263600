package io.evenflow.linux;

import static io.evenflow.linux.SocketCalls.BIND;
import static io.evenflow.linux.SocketCalls.CONNECT;
import static io.evenflow.linux.SocketCalls.GET;
import static io.evenflow.linux.SocketCalls.NAME;
import static io.evenflow.linux.SocketCalls.RECVMMSG;
import static io.evenflow.linux.SocketCalls.SENDMMSG;
import static io.evenflow.linux.SocketCalls.SENDTO;
import static io.evenflow.linux.SocketCalls.SET;

import io.evenflow.linux.generated.libc.LibC;
import java.net.InetSocketAddress;
import java.util.Objects;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;
import org.jspecify.annotations.Nullable;

/** A non-blocking datagram socket: for UDP, or a raw one for DCCP that is made to behave as if it had ports. */
public final class Socket implements AutoCloseable {
    /** The offset of a call's length argument in the scratch page, beyond the longest value. */
    private static final int LENGTH = 256;

    private final boolean ipv6;
    private final @Nullable RawPort rawPort;
    private volatile int fd;
    private @Nullable InetSocketAddress remote;

    private Socket(boolean ipv6, int fd, @Nullable RawPort rawPort) {
        this.ipv6 = ipv6;
        this.fd = fd;
        this.rawPort = rawPort;
    }

    /** Opens a raw socket of a family other than IP's. */
    static Socket of(int family, int protocol) {
        return new Socket(false, SocketCalls.create(family, LibC.SOCK_RAW(), protocol), null);
    }

    static int family(boolean ipv6) {
        return ipv6 ? LibC.AF_INET6() : LibC.AF_INET();
    }

    /** Opens a UDP socket. An IPv6 one takes IPv4 too. */
    public static Socket udp(boolean ipv6) {
        Socket socket = new Socket(ipv6, SocketCalls.create(family(ipv6), LibC.SOCK_DGRAM(), 0), null);
        if (ipv6) {
            socket.trySet(LibC.IPPROTO_IPV6(), LibC.IPV6_V6ONLY(), 0);
        }
        return socket;
    }

    /**
     * Opens a raw socket for IP protocol 33, of one family alone. It needs CAP_NET_RAW. It receives nothing until it
     * connects or listens.
     *
     * @param port the DCCP port to hold on every local address, or 0 for any that is free
     */
    public static Socket dccp(boolean ipv6, int port) {
        return raw(ipv6, RawPort.reserve(port));
    }

    private static Socket raw(boolean ipv6, RawPort port) {
        int fd = -1;
        try {
            fd = SocketCalls.create(family(ipv6), LibC.SOCK_RAW(), LibC.IPPROTO_DCCP());
            PortFilter.rejectAll(fd);
            return new Socket(ipv6, fd, port);
        } catch (SystemException e) {
            Descriptors.close(fd);
            port.release();
            throw e;
        }
    }

    /** Opens another socket of the same kind as this one, which must be open. Raw siblings share a port. */
    public Socket sibling(boolean ofIpv6) {
        return rawPort == null ? udp(ofIpv6) : raw(ofIpv6, rawPort.share());
    }

    /** Returns whether this is a raw socket, which has no offloads and no UDP header. */
    public boolean isRaw() {
        return rawPort != null;
    }

    public static boolean supportsIpv6() {
        try (Socket probe = udp(true)) {
            return probe.ipv6();
        } catch (SystemException e) {
            return e.errno() != Errno.EAFNOSUPPORT;
        }
    }

    /** Returns the descriptor, or -1 once closed. Any thread may ask. */
    public int fd() {
        return fd;
    }

    public boolean ipv6() {
        return ipv6;
    }

    /** Binds to an address of the socket's family. A raw socket keeps the port that it was opened with. */
    public void bind(InetSocketAddress address) {
        withAddress(BIND, address);
    }

    /** Connects to a peer. The kernel then delivers only that peer's datagrams, and ICMP errors about it. */
    public void connect(InetSocketAddress address) {
        withAddress(CONNECT, address);
        remote = address;
        if (rawPort != null) {
            PortFilter.accept(fd, ipv6, rawPort.number(), address.getPort());
        }
    }

    /**
     * Makes a bound socket receive from any peer, and lets its siblings bind its port. A raw socket also gets a copy of
     * every packet that its siblings receive.
     */
    public void listen() {
        if (rawPort == null) {
            // Only after binding, so that a second listener on the port is still told that it is busy.
            sharePort();
        } else {
            PortFilter.accept(fd, ipv6, rawPort.number(), 0);
        }
    }

    void sharePort() {
        set(LibC.SOL_SOCKET(), LibC.SO_REUSEPORT(), 1);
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
        InetSocketAddress bound = SocketAddresses.read(scratch, 0);
        return rawPort == null ? bound : new InetSocketAddress(bound.getAddress(), rawPort.number());
    }

    /** Returns the peer's address. The socket must be connected. */
    public InetSocketAddress remoteAddress() {
        return Objects.requireNonNull(remote, "the socket is not connected");
    }

    /** Sets an integer option, and returns whether the kernel took it. */
    public boolean trySet(int level, int option, int value) {
        return setInt(level, option, value) == 0;
    }

    void set(int level, int option, int value) {
        SET.check(setInt(level, option, value));
    }

    void set(int level, int option, DirectBuffer value) {
        SocketCalls.setOption(fd, level, option, value);
    }

    private long setInt(int level, int option, int value) {
        UnsafeBuffer scratch = Memory.scratch();
        scratch.putInt(0, value);
        return SET.call(fd, level, option, scratch.addressOffset(), Integer.BYTES, 0);
    }

    /** Returns one integer of an option's value. */
    int get(int level, int option, int index) {
        return getBytes(level, option, (index + 1) * Integer.BYTES).getInt(index * Integer.BYTES);
    }

    /** Returns the start of an option's value, in a buffer that the thread's next call overwrites. */
    DirectBuffer getBytes(int level, int option, int length) {
        UnsafeBuffer scratch = Memory.scratch();
        scratch.putInt(LENGTH, length);
        GET.check(GET.call(fd, level, option, scratch.addressOffset(), scratch.addressOffset() + LENGTH, 0));
        return scratch;
    }

    /** Tells an AF_XDP socket to send what its ring holds. Returns 0, or a negative errno. */
    int kick() {
        return (int) SENDTO.call(fd, 0, 0, LibC.MSG_DONTWAIT(), 0, 0);
    }

    /** Sends the peer a copy of a datagram. Returns the length, or a negative errno. */
    public int send(DirectBuffer buffer, int offset, int length) {
        UnsafeBuffer scratch = Memory.scratch();
        scratch.putBytes(0, buffer, offset, length);
        return (int) SENDTO.call(fd, scratch.addressOffset(), length, 0, 0, 0);
    }

    /** Sends messages in order until one fails. Returns how many left, or a negative errno if the first failed. */
    public int send(Messages messages, int first, int count) {
        return (int) SENDMMSG.call(fd, messages.headerAddress(first), count, 0, 0, 0);
    }

    /** Receives into the first {@code count} messages. Returns how many were filled, or a negative errno. */
    public int receive(Messages messages, int count) {
        return (int) RECVMMSG.call(fd, messages.headerAddress(0), count, 0, 0, 0);
    }

    @Override
    public void close() {
        Descriptors.close(fd);
        if (rawPort != null && fd >= 0) {
            rawPort.release();
        }
        fd = -1;
    }
}
