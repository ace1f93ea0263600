package io.evenflow.linux;

import io.evenflow.linux.generated.libc.LibC;
import java.net.InetSocketAddress;
import java.util.Objects;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;
import org.jspecify.annotations.Nullable;

/** A non-blocking datagram socket: for UDP, or a raw one for DCCP that is made to behave as if it had ports. */
public final class Socket extends SocketDescriptor {
    private static final Syscall CONNECT = Syscall.link("connect", LibC.connect$address(), LibC.connect$descriptor());

    private final boolean ipv6;
    private final @Nullable RawPort rawPort;
    private @Nullable InetSocketAddress remote;
    private int segmentBytes;
    private int deviceIndex;

    private Socket(boolean ipv6, int type, int protocol, @Nullable RawPort rawPort) {
        super(family(ipv6), type, protocol);
        this.ipv6 = ipv6;
        this.rawPort = rawPort;
    }

    static int family(boolean ipv6) {
        return ipv6 ? LibC.AF_INET6() : LibC.AF_INET();
    }

    /** Opens a UDP socket. An IPv6 one takes IPv4 too. */
    public static Socket udp(boolean ipv6) {
        Socket socket = new Socket(ipv6, LibC.SOCK_DGRAM(), 0, null);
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
        Socket socket = null;
        try {
            socket = new Socket(ipv6, LibC.SOCK_RAW(), LibC.IPPROTO_DCCP(), port);
            PortFilter.rejectAll(socket);
            return socket;
        } catch (SystemException e) {
            if (socket == null) {
                port.release();
            } else {
                socket.close();
            }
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

    public boolean ipv6() {
        return ipv6;
    }

    /**
     * Makes it send and receive only through one interface, which is then the scope of its link-local addresses. Call
     * it once, before it is bound: only CAP_NET_RAW allows a second call.
     *
     * @param required whether to throw, rather than only note the interface, if the kernel asks for that capability
     */
    public void bindToDevice(NetworkDevice device, boolean required) {
        deviceIndex = device.bind(this, required);
    }

    /** Returns the index of the interface that it is bound to, or 0. */
    public int deviceIndex() {
        return deviceIndex;
    }

    /** Returns whether the interface that it is bound to has been deleted. Another of that name will not serve it. */
    public boolean hasLostDevice() {
        return NetworkDevice.isGoneFrom(this);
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
            PortFilter.accept(this, ipv6, rawPort.number(), address.getPort());
        }
    }

    /**
     * Makes a bound socket receive from any peer, and lets its siblings bind its port. A raw socket also gets a copy of
     * every packet that its siblings receive.
     */
    public void listen() {
        if (rawPort == null) {
            // Only after binding, so that a second listener on the port is still told that it is busy.
            set(LibC.SOL_SOCKET(), LibC.SO_REUSEPORT(), 1);
        } else {
            PortFilter.accept(this, ipv6, rawPort.number(), 0);
        }
    }

    private void withAddress(Syscall call, InetSocketAddress address) {
        UnsafeBuffer scratch = Memory.scratch();
        int length = SocketAddresses.write(address, scratch);
        if (ipv6 && deviceIndex != 0) {
            scratch.putInt(SocketAddresses.SCOPE, deviceIndex);
        }
        call.check(call.call(fd(), scratch.addressOffset(), length));
    }

    /**
     * Has the kernel cut each send into datagrams of this length, which spares the sends a control message each, or
     * stop that for 0. Only the sending thread may call it.
     */
    public void setSegmentBytes(int bytes) {
        if (bytes != segmentBytes) {
            set(LibC.IPPROTO_UDP(), LibC.UDP_SEGMENT(), bytes);
            segmentBytes = bytes;
        }
    }

    @Override
    public int send(DirectBuffer buffer, int offset, int length) {
        setSegmentBytes(0);
        return super.send(buffer, offset, length);
    }

    /** Returns the address bound. */
    public InetSocketAddress localAddress() {
        InetSocketAddress bound = address(NAME);
        return rawPort == null ? bound : new InetSocketAddress(bound.getAddress(), rawPort.number());
    }

    public boolean isConnected() {
        return remote != null;
    }

    /** Returns the peer's address. The socket must be connected. */
    public InetSocketAddress remoteAddress() {
        return Objects.requireNonNull(remote, "the socket is not connected");
    }

    @Override
    public void close() {
        boolean wasOpen = fd() >= 0;
        super.close();
        if (rawPort != null && wasOpen) {
            rawPort.release();
        }
    }
}
