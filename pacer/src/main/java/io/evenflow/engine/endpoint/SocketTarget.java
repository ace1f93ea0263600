package io.evenflow.engine.endpoint;

import io.evenflow.EvenflowException;
import io.evenflow.FlowAddress;
import io.evenflow.flow.FailureCause;
import io.evenflow.linux.Socket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.NetworkInterface;
import java.net.SocketException;
import java.net.UnknownHostException;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Reads the host and the options of an address, as they bear on a socket. */
public final class SocketTarget {
    private SocketTarget() {}

    /** Throws if there is an option that would have no effect. */
    public static void allowOnly(FlowAddress address, List<String> names) {
        for (String name : address.options().keySet()) {
            if (!names.contains(name)) {
                throw new EvenflowException("the option '" + name + "' does not apply to this address, which takes "
                        + (names.isEmpty() ? "none" : String.join(", ", names)));
            }
        }
    }

    static int number(FlowAddress address, String name, int fallback, int max) {
        String text = address.options().getOrDefault(name, Integer.toString(fallback));
        if (!text.matches("\\d{1,9}") || Integer.parseInt(text) > max) {
            throw new EvenflowException(name + " must be from 0 to " + max + ", not " + text);
        }
        return Integer.parseInt(text);
    }

    /** Returns the index of the interface that is given by its name or one of its addresses, or 0 if none is given. */
    static int interfaceIndex(FlowAddress address) {
        String name = address.options().get("interface");
        try {
            NetworkInterface found = name == null ? null : findInterface(name);
            if (name != null && found == null && !Set.of("0.0.0.0", "::").contains(name)) {
                throw new EvenflowException("there is no interface named '" + name + "' that has an address");
            }
            return found == null ? 0 : found.getIndex();
        } catch (SocketException e) {
            throw new EvenflowException("cannot list the interfaces: " + e.getMessage(), e);
        }
    }

    private static @Nullable NetworkInterface findInterface(String nameOrAddress) throws SocketException {
        try {
            return NetworkInterface.getByInetAddress(InetAddress.ofLiteral(nameOrAddress));
        } catch (IllegalArgumentException e) {
            return NetworkInterface.getByName(nameOrAddress);
        }
    }

    /** Looks the host up, taking an empty one for every local address. */
    public static InetSocketAddress resolveLocal(FlowAddress address) {
        InetAddress host = address.host().isEmpty() ? wildcard(Socket.supportsIpv6()) : lookUp(address.host());
        return new InetSocketAddress(host, address.port());
    }

    /** Looks up the host of an address to connect to. */
    static InetSocketAddress resolveRemote(FlowAddress address) {
        if (address.host().isEmpty() || address.port() == 0) {
            throw new EvenflowException("an address to connect to needs a host, and a port other than 0");
        }
        return resolveLocal(address);
    }

    static InetAddress wildcard(boolean ipv6) {
        return InetAddress.ofLiteral(ipv6 ? "::" : "0.0.0.0");
    }

    static InetAddress lookUp(String host) {
        try {
            return InetAddress.getAllByName(host)[0];
        } catch (UnknownHostException e) {
            throw new EvenflowException(FailureCause.UNKNOWN_HOST, "unknown host '" + host + "'", e);
        }
    }

    /** Writes a socket address for a message. */
    public static String show(InetSocketAddress address) {
        String host = address.getHostString();
        return (host.contains(":") ? "[" + shorten(host) + "]" : host) + ":" + address.getPort();
    }

    static String show(InetAddress host) {
        return shorten(host.getHostAddress());
    }

    private static String shorten(String host) {
        return host.replaceFirst("(^|:)0(:0)+(:|$)", "::");
    }
}
