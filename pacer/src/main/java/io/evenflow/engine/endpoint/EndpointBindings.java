package io.evenflow.engine.endpoint;

import io.evenflow.EvenflowException;
import io.evenflow.linux.Multicast;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.Optional;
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
    /** Makes those of an endpoint with a single socket. */
    public EndpointBindings(SocketBinding data) {
        this(data, null, null);
    }

    /** A sender takes reports both from the group and by unicast, so it serves either kind of receiver. */
    public static EndpointBindings groupSender(SocketTarget address, String scheme) {
        InetAddress group = check(address, scheme);
        SocketBinding data = SocketBinding.toward(address, true);
        int interfaceIndex = address.interfaceIndex();
        InetSocketAddress any = new InetSocketAddress(
                InetAddress.ofLiteral(group instanceof Inet6Address ? "::" : "0.0.0.0"), address.port() + 1);
        SocketBinding reports = new SocketBinding(
                any,
                socket -> {
                    Multicast.shareGroup(socket);
                    Multicast.join(socket, group, null, interfaceIndex);
                    socket.bind(any);
                },
                false);
        return new EndpointBindings(data, reports, null);
    }

    /** RFC 4654 §4.5: a receiver reports to the group, and hears the others, unless it has named its source. */
    public static EndpointBindings groupReceiver(SocketTarget address, String scheme) {
        check(address, scheme);
        address.allowOnly(List.of("interface", "source", "ttl"));
        SocketBinding data = SocketBinding.at(address.at(address.host(), address.port(), "interface", "source"));
        int port = address.port() + 1;
        Optional<String> source = address.option("source");
        if (source.isPresent()) {
            return new EndpointBindings(data, null, SocketBinding.toward(address.at(source.get(), port), false));
        }
        return new EndpointBindings(
                data,
                SocketBinding.at(address.at(address.host(), port, "interface")),
                SocketBinding.toward(address.at(address.host(), port, "interface", "ttl"), false));
    }

    private static InetAddress check(SocketTarget address, String scheme) {
        InetAddress group = address.resolveLocal().getAddress();
        if (!group.isMulticastAddress()) {
            throw new EvenflowException(
                    scheme + ":// needs a multicast group, and '" + address.host() + "' is not one");
        }
        if (address.port() == 0 || address.port() == 65_535) {
            throw new EvenflowException(scheme + ":// needs a port from 1 to 65534, since reports use the next");
        }
        return group;
    }
}
