package io.evenflow.engine.endpoint;

import io.evenflow.engine.agent.PacingAgent;
import io.evenflow.engine.io.ReceivePath;
import io.evenflow.engine.io.SocketHandler;
import io.evenflow.flow.Protocol;
import io.evenflow.linux.NetworkDevice;
import io.evenflow.linux.Socket;
import io.evenflow.linux.SocketOptions;
import io.evenflow.tfrc.core.spi.Connection;
import java.net.Inet6Address;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The sockets of a listening port: one, and a second for IPv4 where a raw IPv6 one cannot serve every address. */
public final class ListeningSockets implements DeviceWatch.DeviceUser {
    private static final int BUFFER_BYTES = 4 << 20;

    private final Protocol protocol;
    private final @Nullable NetworkDevice device;
    private final ReceivePath path;
    private final InetSocketAddress address;
    private final @Nullable DeviceWatch watch;
    private List<Socket> sockets;
    private @Nullable Function<Socket, SocketHandler> handlers;

    /**
     * Binds the port, on any thread.
     *
     * @param heldByFlows whether flows that an earlier listener of this engine accepted are still bound to the port
     * @throws SystemException if the kernel refuses
     */
    public ListeningSockets(
            Protocol protocol,
            InetSocketAddress local,
            @Nullable NetworkDevice device,
            boolean heldByFlows,
            PacingAgent agent) {
        this.protocol = protocol;
        this.device = device;
        path = agent.transport().receive();
        sockets = open(SocketFactory.of(protocol, local.getPort()), local, heldByFlows);
        address = sockets.getFirst().localAddress();
        watch = device == null
                ? null
                : new DeviceWatch(device, this, text -> agent.log().notice(SocketTarget.show(address) + ": " + text));
    }

    private List<Socket> open(SocketFactory factory, InetSocketAddress local, boolean again) {
        boolean ipv6 = local.getAddress() instanceof Inet6Address;
        List<Socket> opened = new ArrayList<>();
        try {
            Socket first = factory.open(ipv6);
            opened.add(first);
            if (again) {
                // The flows that were accepted earlier may have the port already.
                SocketOptions.sharePort(first);
            }
            bind(first, local);
            if (first.isRaw() && ipv6 && local.getAddress().isAnyLocalAddress()) {
                opened.add(first.sibling(false));
                bind(opened.getLast(), new InetSocketAddress(SocketTarget.wildcard(false), 0));
            }
            return opened;
        } catch (RuntimeException e) {
            opened.forEach(Socket::close);
            throw e;
        }
    }

    private void bind(Socket socket, InetSocketAddress local) {
        SocketOptions.reportDestination(socket);
        if (SocketFactory.alwaysReadsEcn(protocol)) {
            SocketOptions.reportTrafficClass(socket);
        }
        SocketOptions.requestReceiveBuffer(socket, BUFFER_BYTES);
        SocketBinding.bindToDevice(socket, device, local.getAddress());
        socket.bind(local);
        socket.listen();
    }

    /** Returns the address bound. */
    public InetSocketAddress address() {
        return address;
    }

    /** Returns whether its flows may share sockets. Each flow on an interface follows that with a socket of its own. */
    public boolean allowsSharing() {
        return device == null;
    }

    /**
     * Returns the bindings of a flow that it accepts: on its port and its interface, at the address that was called.
     */
    public EndpointBindings accepted(InetSocketAddress called, InetSocketAddress remote, boolean fitsPath) {
        return new EndpointBindings(SocketBinding.accepted(called, remote, device, fitsPath));
    }

    /** Starts to deliver what arrives on each socket to the handler that is made for it. */
    public void start(Function<Socket, SocketHandler> handlerOfEach) {
        handlers = handlerOfEach;
        sockets.forEach(socket -> path.add(socket, handlerOfEach.apply(socket)));
    }

    /** Follows its interface, if it has one, and returns when to call this again. Not to be done inside a delivery. */
    public long poll(long nowNs) {
        if (watch == null) {
            return Connection.NEVER;
        }
        watch.poll(nowNs);
        return watch.dueNs();
    }

    @Override
    public boolean hasLostDevice() {
        return sockets.getFirst().hasLostDevice();
    }

    @Override
    public boolean reopen() {
        if (hasLostDevice()) {
            List<Socket> fresh = open(sockets.getFirst()::sibling, address, true);
            stop();
            close();
            sockets = fresh;
            start(Objects.requireNonNull(handlers));
        }
        return true;
    }

    /** Stops delivering. */
    public void stop() {
        sockets.forEach(path::remove);
    }

    /** Closes sockets that are not delivering. */
    public void close() {
        sockets.forEach(Socket::close);
    }
}
