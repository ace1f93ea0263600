package io.evenflow.pacer.flow;

import io.evenflow.EvenflowException;
import io.evenflow.linux.Multicast;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Where the sockets of a TFMCC flow go. Reports have the port above the data's, so that a sender can hear them without
 * hearing its own data.
 *
 * @param reportsIn where the others' reports arrive, if this end hears them
 * @param reportsOut where this end's reports go, if it is a receiver
 */
record MulticastBindings(
        SocketBinding data,
        @Nullable SocketBinding reportsIn,
        @Nullable SocketBinding reportsOut) {
    /** A sender takes reports both from the group and by unicast, so it serves either kind of receiver. */
    static MulticastBindings sending(Address address) {
        InetAddress group = check(address);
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
        return new MulticastBindings(data, reports, null);
    }

    /** RFC 4654 §4.5: a receiver reports to the group, and hears the others, unless it has named its source. */
    static MulticastBindings receiving(Address address) {
        check(address);
        address.allowOnly(List.of("interface", "source", "ttl"));
        SocketBinding data = SocketBinding.at(address.moved(address.host(), address.port(), "interface", "source"));
        int port = address.port() + 1;
        Optional<String> source = address.option("source");
        if (source.isPresent()) {
            return new MulticastBindings(data, null, SocketBinding.toward(address.moved(source.get(), port), false));
        }
        return new MulticastBindings(
                data,
                SocketBinding.at(address.moved(address.host(), port, "interface")),
                SocketBinding.toward(address.moved(address.host(), port, "interface", "ttl"), false));
    }

    private static InetAddress check(Address address) {
        InetAddress group = address.resolveLocal().getAddress();
        if (!group.isMulticastAddress()) {
            throw new EvenflowException("tfmcc:// needs a multicast group, and '" + address.host() + "' is not one");
        }
        if (address.port() == 0 || address.port() == 65_535) {
            throw new EvenflowException("tfmcc:// needs a port from 1 to 65534, since reports use the next");
        }
        return group;
    }
}
