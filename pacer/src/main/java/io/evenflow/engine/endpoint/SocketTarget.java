package io.evenflow.engine.endpoint;

import io.evenflow.EvenflowException;
import io.evenflow.flow.FailureCause;
import io.evenflow.linux.Socket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.NetworkInterface;
import java.net.SocketException;
import java.net.UnknownHostException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The host, port and options of an address, as they bear on a socket.
 *
 * @param host a name or a literal without brackets; empty for every local address
 */
public record SocketTarget(String host, int port, Map<String, String> options) {

    /** Throws if there is an option that would have no effect. */
    public void allowOnly(List<String> names) {
        for (String name : options.keySet()) {
            if (!names.contains(name)) {
                throw new EvenflowException("the option '" + name + "' does not apply to this address, which takes "
                        + (names.isEmpty() ? "none" : String.join(", ", names)));
            }
        }
    }

    int number(String name, int fallback, int max) {
        String text = options.getOrDefault(name, Integer.toString(fallback));
        if (!text.matches("\\d{1,9}") || Integer.parseInt(text) > max) {
            throw new EvenflowException(name + " must be from 0 to " + max + ", not " + text);
        }
        return Integer.parseInt(text);
    }

    /** Returns the index of the interface that is given by its name or one of its addresses, or 0 if none is given. */
    int interfaceIndex() {
        String name = options.get("interface");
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
    public InetSocketAddress resolveLocal() {
        return host.isEmpty()
                ? new InetSocketAddress(InetAddress.ofLiteral(Socket.supportsIpv6() ? "::" : "0.0.0.0"), port)
                : resolve();
    }

    /** Returns another address, with only the named options. */
    SocketTarget at(String newHost, int newPort, String... kept) {
        Map<String, String> subset = new HashMap<>(options);
        subset.keySet().retainAll(List.of(kept));
        return new SocketTarget(newHost, newPort, subset);
    }

    Optional<String> option(String name) {
        return Optional.ofNullable(options.get(name));
    }

    /** Looks the host up. */
    public InetSocketAddress resolve() {
        return new InetSocketAddress(lookUp(host), port);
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
