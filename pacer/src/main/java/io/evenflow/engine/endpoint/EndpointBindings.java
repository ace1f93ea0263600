package io.evenflow.engine.endpoint;

import io.evenflow.EvenflowException;
import io.evenflow.FlowAddress;
import io.evenflow.flow.Protocol;
import io.evenflow.flow.Protocol.Ability;
import io.evenflow.linux.NetworkDevice;
import io.evenflow.linux.Routes;
import io.evenflow.linux.SystemException;
import io.evenflow.tfrc.core.spi.ProtocolEntry;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The bindings of an endpoint's sockets. A multicast endpoint has more than one: reports have the port above the
 * data's, so that a sender can hear them without hearing its own data.
 *
 * @param reportsIn where the group's reports arrive, if this end hears them
 * @param reportsOut where this end's reports go, if it is a receiver
 */
public record EndpointBindings(
        SocketBinding data,
        @Nullable SocketBinding reportsIn,
        @Nullable SocketBinding reportsOut) {
    private static final List<String> CALLER_OPTIONS = List.of("bind", "interface", "localport");
    private static final List<String> GROUP_SENDER_OPTIONS = List.of("bind", "interface", "ttl");

    /** Makes those of an endpoint with a single socket. */
    public EndpointBindings(SocketBinding data) {
        this(data, null, null);
    }

    /** Checks an address and the options of its socket, as far as that needs no look-up. */
    public static void check(FlowAddress address, boolean sends) {
        check(address, sends, SocketTarget.literal(address.host()));
    }

    /** The host is null if it is empty, or a name that has not been looked up. */
    private static void check(FlowAddress address, boolean sends, @Nullable InetAddress host) {
        Protocol protocol = address.protocol();
        boolean isGroup = host != null && host.isMulticastAddress();
        boolean mayBeGroup = isGroup || (host == null && !address.host().isEmpty());
        if (protocol.has(Ability.MULTICAST)) {
            if (!mayBeGroup) {
                throw new EvenflowException(
                        protocol.scheme() + ":// needs a multicast group, and '" + address.host() + "' is not one");
            } else if (address.port() == 0 || address.port() == 65_535) {
                throw new EvenflowException(
                        protocol.scheme() + ":// needs a port from 1 to 65534, since reports use the next");
            }
            allowOnly(address, sends ? GROUP_SENDER_OPTIONS : List.of("interface", "source", "ttl"));
        } else if (protocol.has(Ability.HANDSHAKE)) {
            // A raw socket has its port before it is bound.
            allowOnly(address, protocol.has(Ability.UDP) ? CALLER_OPTIONS : List.of("bind", "interface"));
            SocketTarget.requireRemote(address);
            if (isGroup) {
                throw new EvenflowException(
                        protocol.scheme() + ":// joins two hosts, and " + address.host() + " is a multicast group");
            }
        } else if (sends) {
            SocketTarget.requireRemote(address);
            boolean toGroup = isGroup || (mayBeGroup && address.options().containsKey("ttl"));
            allowOnly(address, toGroup ? GROUP_SENDER_OPTIONS : CALLER_OPTIONS);
        } else {
            allowOnly(address, mayBeGroup ? List.of("interface", "source") : List.of("interface"));
        }
        SocketBinding.checkNumbers(address);
        if (host != null) {
            for (String option : List.of("bind", "source")) {
                SocketTarget.requireFamily(
                        SocketTarget.literal(address.options().getOrDefault(option, "")),
                        new InetSocketAddress(host, 0));
            }
        }
    }

    /** Returns those of a flow that is opened on an address, having checked the address's options. */
    public static EndpointBindings of(FlowAddress address, boolean sends, boolean fitsPath) {
        NetworkDevice device = DeviceChoice.of(address);
        InetSocketAddress host = SocketTarget.resolveLocal(address, device);
        check(address, sends, host.getAddress());
        boolean calls = address.protocol().has(Ability.HANDSHAKE);
        if (address.protocol().has(Ability.MULTICAST)) {
            return sends ? groupSender(address, host, device) : groupReceiver(address, host, device);
        } else if (calls || sends) {
            return new EndpointBindings(SocketBinding.toward(host, address, device, calls && fitsPath));
        }
        boolean multicast = host.getAddress().isMulticastAddress();
        return new EndpointBindings(SocketBinding.at(host, address, multicast ? joinedOn(device, host, null) : device));
    }

    /** A group is always joined on one interface, and the socket must know which in order to keep to it. */
    private static @Nullable NetworkDevice joinedOn(
            @Nullable NetworkDevice chosen, InetSocketAddress group, @Nullable InetAddress from) {
        return chosen == null ? routedTo(group, from) : chosen;
    }

    /** Returns the interface that the routes now choose for a group, or null if they have none. */
    private static @Nullable NetworkDevice routedTo(InetSocketAddress group, @Nullable InetAddress from) {
        InetAddress source = from == null ? SocketTarget.wildcard(group.getAddress() instanceof Inet6Address) : from;
        try (Routes routes = new Routes()) {
            Routes.Route route = routes.of(new Routes.Query(new InetSocketAddress(source, 0), group, 0, false, 0));
            return new NetworkDevice(routes.device(route.interfaceIndex()).name());
        } catch (SystemException e) {
            // The attempt to join or to connect gives the error.
            return null;
        }
    }

    private static EndpointBindings groupSender(
            FlowAddress address, InetSocketAddress group, @Nullable NetworkDevice chosen) {
        NetworkDevice device = joinedOn(chosen, group, SocketTarget.option(address, "bind", group, chosen));
        InetSocketAddress reports = new InetSocketAddress(group.getAddress(), address.port() + 1);
        return new EndpointBindings(
                SocketBinding.toward(group, address, device, true), SocketBinding.at(reports, address, device), null);
    }

    /** RFC 4654 §4.5: a receiver reports to the group, and hears the others, unless it has named its source. */
    private static EndpointBindings groupReceiver(
            FlowAddress address, InetSocketAddress group, @Nullable NetworkDevice chosen) {
        NetworkDevice device = joinedOn(chosen, group, null);
        InetAddress source = SocketTarget.option(address, "source", group, chosen);
        InetSocketAddress reports =
                new InetSocketAddress(source == null ? group.getAddress() : source, address.port() + 1);
        // The way back to a source need not be the way that its data comes.
        boolean routed = source != null && !DeviceChoice.isLinkScoped(source);
        return new EndpointBindings(
                SocketBinding.at(group, address, device),
                source == null ? SocketBinding.at(reports, address, device) : null,
                SocketBinding.toward(reports, address, routed ? null : device, false));
    }

    /** Allows these options of the socket, and the protocol's own. */
    private static void allowOnly(FlowAddress address, List<String> socketOptions) {
        List<String> own = ((ProtocolEntry) address.protocol()).clientOptions();
        SocketTarget.allowOnly(
                address, Stream.concat(socketOptions.stream(), own.stream()).toList());
    }
}
