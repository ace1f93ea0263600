package io.evenflow.engine.endpoint;

import io.evenflow.EvenflowException;
import io.evenflow.FlowAddress;
import io.evenflow.flow.Protocol;
import io.evenflow.flow.Protocol.Ability;
import io.evenflow.linux.Multicast;
import io.evenflow.linux.Socket;
import io.evenflow.linux.SocketOptions;
import io.evenflow.tfrc.core.spi.Wire;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * How one socket is bound, connected or joined to a group.
 *
 * @param remote the peer or the group; for a socket that takes datagrams from anyone, the address that it is bound to
 * @param binder binds, connects or joins
 * @param fitsPath whether datagrams must fit the path's MTU, rather than be fragmented by IP
 */
public record SocketBinding(InetSocketAddress remote, Consumer<Socket> binder, boolean fitsPath) {
    private static final int DEFAULT_TTL = 1;
    private static final int MAX_TTL = 255;
    private static final int MAX_PORT = 65_535;

    /** Only feedback can show that shorter datagrams are needed, so without it IP fragments them. */
    public static boolean fitsPath(Protocol protocol, Wire wire) {
        return protocol.has(Ability.FEEDBACK) && !wire.allowsIpFragments();
    }

    /** An accepted flow's: on the listener's port, at the address that was called. */
    public static SocketBinding accepted(InetSocketAddress called, InetSocketAddress remote, boolean fitsPath) {
        return new SocketBinding(
                remote,
                socket -> {
                    SocketOptions.sharePort(socket);
                    socket.bind(called);
                    socket.connect(remote);
                },
                fitsPath);
    }

    /** Connected to a peer or a group, as the address's options say. */
    static SocketBinding toward(InetSocketAddress remote, FlowAddress address, boolean fitsPath) {
        boolean multicast = remote.getAddress().isMulticastAddress();
        InetAddress from = sameFamily(address, "bind", remote);
        int localPort = SocketTarget.number(address, "localport", 0, MAX_PORT);
        InetAddress any = SocketTarget.wildcard(remote.getAddress() instanceof Inet6Address);
        int interfaceIndex = SocketTarget.interfaceIndex(address);
        int ttl = SocketTarget.number(address, "ttl", DEFAULT_TTL, MAX_TTL);
        return new SocketBinding(
                remote,
                socket -> {
                    if (from != null || localPort != 0) {
                        socket.bind(new InetSocketAddress(from == null ? any : from, localPort));
                    }
                    if (multicast) {
                        Multicast.sendThrough(socket, interfaceIndex, ttl);
                    }
                    socket.connect(remote);
                },
                fitsPath);
    }

    /** Bound to a local address, or joined to a group, to take what anyone sends there. */
    static SocketBinding at(InetSocketAddress local, FlowAddress address) {
        boolean multicast = local.getAddress().isMulticastAddress();
        InetAddress source = sameFamily(address, "source", local);
        int interfaceIndex = SocketTarget.interfaceIndex(address);
        return new SocketBinding(
                local,
                socket -> {
                    if (multicast) {
                        Multicast.shareGroup(socket);
                        Multicast.join(socket, local.getAddress(), source, interfaceIndex);
                    }
                    socket.bind(scoped(local, interfaceIndex));
                },
                false);
    }

    /** The kernel binds a link-local IPv6 group only on a named interface. */
    private static InetSocketAddress scoped(InetSocketAddress address, int interfaceIndex) {
        if (interfaceIndex == 0 || !(address.getAddress() instanceof Inet6Address ipv6)) {
            return address;
        }
        try {
            return new InetSocketAddress(
                    Inet6Address.getByAddress(null, ipv6.getAddress(), interfaceIndex), address.getPort());
        } catch (UnknownHostException e) {
            throw new AssertionError(e);
        }
    }

    private static @Nullable InetAddress sameFamily(FlowAddress address, String option, InetSocketAddress other) {
        InetAddress host = address.options().containsKey(option)
                ? SocketTarget.lookUp(address.options().get(option))
                : null;
        if (host != null && (host instanceof Inet6Address) != (other.getAddress() instanceof Inet6Address)) {
            throw new EvenflowException(
                    host.getHostAddress() + " and " + other.getHostString() + " are of different address families");
        }
        return host;
    }
}
