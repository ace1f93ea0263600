package io.evenflow.engine.endpoint;

import io.evenflow.EvenflowException;
import io.evenflow.FlowAddress;
import io.evenflow.flow.Protocol;
import io.evenflow.flow.Protocol.Ability;
import io.evenflow.linux.Multicast;
import io.evenflow.linux.NetworkDevice;
import io.evenflow.linux.Socket;
import io.evenflow.linux.SocketOptions;
import io.evenflow.linux.SystemException;
import io.evenflow.tfrc.core.spi.Wire;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import org.jspecify.annotations.Nullable;

/**
 * How one socket is bound, connected or joined to a group.
 *
 * @param remote the peer or the group; for a socket that takes datagrams from anyone, the address that it is bound to
 * @param device the only interface that it uses, or null for any
 * @param fitsPath whether datagrams must fit the path's MTU, rather than be fragmented by IP
 */
public record SocketBinding(
        InetSocketAddress remote, @Nullable NetworkDevice device, Binder binder, boolean fitsPath) {
    private static final int DEFAULT_TTL = 1;
    private static final int MAX_TTL = 255;
    private static final int MAX_PORT = 65_535;

    /** Binds, connects or joins. */
    @FunctionalInterface
    public interface Binder {
        /** Takes the local port of the socket that this one replaces, or else 0. */
        void bind(Socket socket, int formerPort);
    }

    /** Only feedback can show that shorter datagrams are needed, so without it IP fragments them. */
    public static boolean fitsPath(Protocol protocol, Wire wire) {
        return protocol.has(Ability.FEEDBACK) && !wire.allowsIpFragments();
    }

    void apply(Socket socket, int formerPort) {
        bindToDevice(socket, device, remote.getAddress());
        binder.bind(socket, formerPort);
    }

    /**
     * Binds a socket for a host to an interface, if one is given. A group and a link-local address have other ways to
     * name theirs, so they need no privilege even before Linux 5.7.
     */
    public static void bindToDevice(Socket socket, @Nullable NetworkDevice device, InetAddress host) {
        if (device != null) {
            socket.bindToDevice(device, !host.isMulticastAddress() && !DeviceChoice.isLinkScoped(host));
        }
    }

    /** An accepted flow's: on the listener's port, at the address that was called. */
    static SocketBinding accepted(
            InetSocketAddress called, InetSocketAddress remote, @Nullable NetworkDevice device, boolean fitsPath) {
        Binder binder = (socket, _) -> {
            SocketOptions.sharePort(socket);
            socket.bind(called);
            socket.connect(remote);
        };
        return new SocketBinding(remote, device, binder, fitsPath);
    }

    /** Connected to a peer or a group, as the address's options say. */
    static SocketBinding toward(
            InetSocketAddress remote, FlowAddress address, @Nullable NetworkDevice device, boolean fitsPath) {
        boolean multicast = remote.getAddress().isMulticastAddress();
        InetAddress from = SocketTarget.option(address, "bind", remote, device);
        int localPort = SocketTarget.number(address, "localport", 0, MAX_PORT);
        InetAddress any = SocketTarget.wildcard(remote.getAddress() instanceof Inet6Address);
        int ttl = SocketTarget.number(address, "ttl", DEFAULT_TTL, MAX_TTL);
        boolean broadcasts = broadcasts(address);
        Binder binder = (socket, formerPort) -> {
            // A peer knows this end by its port, and a group does not.
            int port = formerPort == 0 || multicast ? localPort : formerPort;
            if (from != null || (port != 0 && !socket.isRaw())) {
                socket.bind(new InetSocketAddress(from == null ? any : from, socket.isRaw() ? 0 : port));
            }
            if (multicast) {
                Multicast.prepareToSend(socket, ttl);
            } else if (broadcasts) {
                SocketOptions.allowBroadcast(socket);
            }
            connect(socket, remote, address.protocol());
        };
        return new SocketBinding(remote, device, binder, fitsPath);
    }

    /** Throws if an option of the socket has a wrong number. */
    static void checkNumbers(FlowAddress address) {
        SocketTarget.number(address, "localport", 0, MAX_PORT);
        SocketTarget.number(address, "ttl", DEFAULT_TTL, MAX_TTL);
        boolean unused = broadcasts(address);
    }

    private static boolean broadcasts(FlowAddress address) {
        return SocketTarget.number(address, "broadcast", 0, 1) == 1;
    }

    private static void connect(Socket socket, InetSocketAddress remote, Protocol protocol) {
        try {
            socket.connect(remote);
        } catch (SystemException e) {
            if (!SocketOptions.wasBroadcast(socket, remote, e)) {
                throw e;
            }
            String remedy = protocol.takesOption("broadcast")
                    ? "; add ?broadcast=1 to send to every host there"
                    : ", and " + protocol.scheme() + ":// joins two hosts";
            throw new EvenflowException(remote.getHostString() + " is a broadcast address" + remedy, e);
        }
    }

    /** Bound to a local address, or joined to a group, to take what anyone sends there. */
    static SocketBinding at(InetSocketAddress local, FlowAddress address, @Nullable NetworkDevice device) {
        InetAddress source = SocketTarget.option(address, "source", local, device);
        Binder binder = (socket, formerPort) -> {
            if (local.getAddress().isMulticastAddress()) {
                Multicast.sharePort(socket);
                Multicast.join(socket, local.getAddress(), source);
            }
            socket.bind(formerPort == 0 ? local : new InetSocketAddress(local.getAddress(), formerPort));
        };
        return new SocketBinding(local, device, binder, false);
    }

    /** Bound to an address of this host, on a port that the members of groups share. */
    static SocketBinding besideGroups(InetSocketAddress local) {
        Binder binder = (socket, _) -> {
            Multicast.sharePort(socket);
            socket.bind(local);
        };
        return new SocketBinding(local, null, binder, false);
    }
}
