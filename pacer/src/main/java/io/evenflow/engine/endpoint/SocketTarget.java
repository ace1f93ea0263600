package io.evenflow.engine.endpoint;

import io.evenflow.EvenflowException;
import io.evenflow.FlowAddress;
import io.evenflow.flow.FailureCause;
import io.evenflow.linux.NetworkDevice;
import io.evenflow.linux.Socket;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.util.List;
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

    /** Returns the value of an option that is a whole number. */
    public static int number(FlowAddress address, String name, int fallback, int max) {
        String text = address.options().getOrDefault(name, Integer.toString(fallback));
        if (!text.matches("\\d{1,9}") || Integer.parseInt(text) > max) {
            throw new EvenflowException(name + " must be from 0 to " + max + ", not " + text);
        }
        return Integer.parseInt(text);
    }

    /** Looks the host up, taking an empty one for every local address. */
    public static InetSocketAddress resolveLocal(FlowAddress address, @Nullable NetworkDevice device) {
        InetAddress host = address.host().isEmpty() ? wildcard(Socket.supportsIpv6()) : lookUp(address.host(), device);
        return new InetSocketAddress(host, address.port());
    }

    /** Throws unless the address is one to connect to. */
    static void requireRemote(FlowAddress address) {
        if (address.host().isEmpty() || address.port() == 0) {
            throw new EvenflowException("an address to connect to needs a host, and a port other than 0");
        }
    }

    /** Looks up the host that an option names, which must be of another address's family. Returns null without one. */
    static @Nullable InetAddress option(
            FlowAddress address, String name, InetSocketAddress other, @Nullable NetworkDevice device) {
        String text = address.options().get(name);
        InetAddress host = text == null ? null : lookUp(text, device);
        requireFamily(host, other);
        return host;
    }

    static void requireFamily(@Nullable InetAddress host, InetSocketAddress other) {
        if (host != null && (host instanceof Inet6Address) != (other.getAddress() instanceof Inet6Address)) {
            throw new EvenflowException(
                    host.getHostAddress() + " and " + other.getHostString() + " are of different address families");
        }
    }

    /** Returns the address that stands for every local one of a family. */
    public static InetAddress wildcard(boolean ipv6) {
        return InetAddress.ofLiteral(ipv6 ? "::" : "0.0.0.0");
    }

    /** Returns whether only the resolver can give a host's address. */
    public static boolean isName(String host) {
        return !host.isEmpty() && literal(host) == null;
    }

    /** Returns the address of a literal, without its zone, or null for anything else. */
    static @Nullable InetAddress literal(String host) {
        try {
            return InetAddress.ofLiteral(DeviceChoice.withoutZone(host));
        } catch (IllegalArgumentException e) {
            return null;
        }
    }

    private static InetAddress lookUp(String host, @Nullable NetworkDevice device) {
        return on(device, lookUpAll(host).getFirst());
    }

    /** Returns a host's addresses in the resolver's order, for as long as that takes. */
    public static List<InetAddress> lookUpAll(String host) {
        try {
            return List.of(InetAddress.getAllByName(DeviceChoice.withoutZone(host)));
        } catch (UnknownHostException e) {
            throw new EvenflowException(FailureCause.UNKNOWN_HOST, "unknown host '" + host + "'", e);
        }
    }

    /**
     * Returns a host's address on an interface, which differs only for a link-local IPv6 address.
     *
     * @throws EvenflowException if it is one, and nothing says on which link
     */
    public static InetAddress on(@Nullable NetworkDevice device, InetAddress host) {
        if (!DeviceChoice.isLinkScoped(host) || (device == null && ((Inet6Address) host).getScopeId() != 0)) {
            return host;
        }
        String text = DeviceChoice.withoutZone(show(host));
        if (device == null) {
            throw new EvenflowException(
                    text + " is a link-local address, so it needs a device, as in " + text + "%eth0");
        }
        try {
            return Inet6Address.getByAddress(text + "%" + device, host.getAddress(), device.index());
        } catch (UnknownHostException e) {
            throw new AssertionError(e);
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
