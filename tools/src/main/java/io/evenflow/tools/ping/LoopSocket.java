package io.evenflow.tools.ping;

import io.evenflow.engine.endpoint.DeviceChoice;
import io.evenflow.engine.endpoint.DeviceWatch;
import io.evenflow.engine.endpoint.SocketBinding;
import io.evenflow.linux.NetworkDevice;
import io.evenflow.linux.Socket;
import io.evenflow.linux.SocketOptions;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The socket of a ping or a reflector, which is replaced if its interface is deleted and made again. */
final class LoopSocket implements DeviceWatch.DeviceUser, AutoCloseable {
    /** RFC 5357 §4.2.1: the other end can then tell the number of hops. */
    private static final int HOP_LIMIT = 255;

    private static final int BUFFER_BYTES = 16 << 20;

    private final @Nullable NetworkDevice device;
    private final SetUp setUp;
    private final @Nullable DeviceWatch watch;
    private volatile Socket socket;
    private long earlierDrops;

    /** Gives a new socket its options, and binds or connects it. */
    @FunctionalInterface
    interface SetUp {
        /** Takes the local port of the socket that it replaces, or else 0. */
        void apply(Socket socket, int formerPort);
    }

    /**
     * Opens it.
     *
     * @param host the peer's address, or else the local one
     * @param device the only interface to use, or null for any
     * @param notices is called on the socket's thread
     */
    LoopSocket(InetAddress host, @Nullable NetworkDevice device, Consumer<String> notices, SetUp setUp) {
        this.device = device;
        this.setUp = (fresh, formerPort) -> {
            SocketBinding.bindToDevice(fresh, device, host);
            SocketOptions.requestReceiveBuffer(fresh, BUFFER_BYTES);
            SocketOptions.requestSendBuffer(fresh, BUFFER_BYTES);
            SocketOptions.setHopLimit(fresh, HOP_LIMIT);
            setUp.apply(fresh, formerPort);
        };
        socket = open(host instanceof Inet6Address, 0);
        watch = device == null ? null : new DeviceWatch(device, this, notices);
    }

    private Socket open(boolean ipv6, int formerPort) {
        Socket fresh = Socket.udp(ipv6);
        try {
            setUp.apply(fresh, formerPort);
            return fresh;
        } catch (RuntimeException e) {
            fresh.close();
            throw e;
        }
    }

    /** Returns the one in use. */
    Socket get() {
        return socket;
    }

    /** Follows its interface. Only the socket's thread may call it. */
    void poll(long nowNs) {
        if (watch != null) {
            watch.poll(nowNs);
        }
    }

    /** Returns the datagrams that it, and those that it replaced, had no room for. */
    long drops() {
        return earlierDrops + Integer.toUnsignedLong(SocketOptions.drops(socket));
    }

    @Override
    public boolean hasLostDevice() {
        return socket.hasLostDevice();
    }

    @Override
    public boolean reopen() {
        if (!hasLostDevice()) {
            return true;
        }
        InetSocketAddress before = socket.localAddress();
        Socket fresh = open(socket.ipv6(), before.getPort());
        if (!DeviceChoice.isSettled(
                device, before.getAddress(), fresh.localAddress().getAddress())) {
            fresh.close();
            return false;
        }
        earlierDrops = drops();
        socket.close();
        socket = fresh;
        return true;
    }

    @Override
    public void close() {
        socket.close();
    }
}
