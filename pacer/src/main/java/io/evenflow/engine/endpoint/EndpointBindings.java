package io.evenflow.engine.endpoint;

import io.evenflow.EvenflowException;
import io.evenflow.FlowAddress;
import io.evenflow.flow.Protocol.Ability;
import io.evenflow.linux.Multicast;
import io.evenflow.tfrc.core.spi.ProtocolEntry;
import java.net.Inet6Address;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The bindings of an endpoint's sockets. A multicast endpoint has more than one: reports have the port above the
 * data's, so that a sender can hear them without hearing its own data.
 *
 * @param reportsIn where the others' reports arrive, if this end hears them
 * @param reportsOut where this end's reports go, if it is a receiver
 */
public record EndpointBindings(
        SocketBinding data,
        @Nullable SocketBinding reportsIn,
        @Nullable SocketBinding reportsOut) {
    private static final List<String> GROUP_SENDER_OPTIONS = List.of("bind", "interface", "ttl");

    /** Makes those of an endpoint with a single socket. */
    public EndpointBindings(SocketBinding data) {
        this(data, null, null);
    }

    /** Returns those of a flow that is opened on an address, having checked the address's options. */
    public static EndpointBindings of(FlowAddress address, boolean sends, boolean fitsPath) {
        if (address.protocol().has(Ability.MULTICAST)) {
            return sends ? groupSender(address) : groupReceiver(address);
        } else if (address.protocol().has(Ability.HANDSHAKE)) {
            return new EndpointBindings(caller(address, fitsPath));
        }
        InetSocketAddress host = sends ? SocketTarget.resolveRemote(address) : SocketTarget.resolveLocal(address);
        boolean multicast = host.getAddress().isMulticastAddress();
        if (sends) {
            allowOnly(address, multicast ? GROUP_SENDER_OPTIONS : List.of("bind", "localport"));
            return new EndpointBindings(SocketBinding.toward(host, address, false));
        }
        allowOnly(address, multicast ? List.of("interface", "source") : List.of());
        return new EndpointBindings(SocketBinding.at(host, address));
    }

    private static SocketBinding caller(FlowAddress address, boolean fitsPath) {
        // A raw socket has its port before it is bound.
        allowOnly(address, address.protocol().has(Ability.UDP) ? List.of("bind", "localport") : List.of("bind"));
        InetSocketAddress remote = SocketTarget.resolveRemote(address);
        if (remote.getAddress().isMulticastAddress()) {
            throw new EvenflowException(address.protocol().scheme() + ":// joins two hosts, and " + address.host()
                    + " is a multicast group");
        }
        return SocketBinding.toward(remote, address, fitsPath);
    }

    /** A sender takes reports both from the group and by unicast, so it serves either kind of receiver. */
    private static EndpointBindings groupSender(FlowAddress address) {
        InetSocketAddress group = group(address);
        allowOnly(address, GROUP_SENDER_OPTIONS);
        SocketBinding data = SocketBinding.toward(group, address, true);
        int interfaceIndex = SocketTarget.interfaceIndex(address);
        InetSocketAddress any = new InetSocketAddress(
                SocketTarget.wildcard(group.getAddress() instanceof Inet6Address), address.port() + 1);
        SocketBinding reports = new SocketBinding(
                any,
                socket -> {
                    Multicast.shareGroup(socket);
                    Multicast.join(socket, group.getAddress(), null, interfaceIndex);
                    socket.bind(any);
                },
                false);
        return new EndpointBindings(data, reports, null);
    }

    /** RFC 4654 §4.5: a receiver reports to the group, and hears the others, unless it has named its source. */
    private static EndpointBindings groupReceiver(FlowAddress address) {
        InetSocketAddress group = group(address);
        allowOnly(address, List.of("interface", "source", "ttl"));
        String source = address.options().get("source");
        InetSocketAddress reports = new InetSocketAddress(
                source == null ? group.getAddress() : SocketTarget.lookUp(source), address.port() + 1);
        return new EndpointBindings(
                SocketBinding.at(group, address),
                source == null ? SocketBinding.at(reports, address) : null,
                SocketBinding.toward(reports, address, false));
    }

    private static InetSocketAddress group(FlowAddress address) {
        InetSocketAddress group = SocketTarget.resolveLocal(address);
        String scheme = address.protocol().scheme();
        if (!group.getAddress().isMulticastAddress()) {
            throw new EvenflowException(
                    scheme + ":// needs a multicast group, and '" + address.host() + "' is not one");
        }
        if (address.port() == 0 || address.port() == 65_535) {
            throw new EvenflowException(scheme + ":// needs a port from 1 to 65534, since reports use the next");
        }
        return group;
    }

    /** Allows these options of the socket, and the protocol's own. */
    private static void allowOnly(FlowAddress address, List<String> socketOptions) {
        List<String> own = ((ProtocolEntry) address.protocol()).clientOptions();
        SocketTarget.allowOnly(
                address, Stream.concat(socketOptions.stream(), own.stream()).toList());
    }
}
