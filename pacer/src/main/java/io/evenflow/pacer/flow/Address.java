package io.evenflow.pacer.flow;

import io.evenflow.Engine;
import io.evenflow.EvenflowException;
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
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * An address as applications write it: {@code scheme://host:port}.
 *
 * @param host a name or a literal without brackets; empty for every local address
 * @param options what follows a question mark, as {@code name=value&name=value}
 */
public record Address(String scheme, String host, int port, Map<String, String> options) {

    private static final Pattern FORM =
            Pattern.compile("([a-z][a-z0-9+]*)://(?:\\[([^\\]]+)]|([^:/?\\[\\]]*))(?::(\\d{1,5}))?/?(?:\\?(.+))?");

    /** Parses an address, without looking its host up. */
    public static Address parse(String text) {
        var parts = FORM.matcher(text);
        if (!parts.matches()) {
            throw new EvenflowException(
                    "'" + text + "' is not an address such as tfrc://host:5348 or tfrc://[::1]:5348");
        }
        int port = parts.group(4) == null ? Engine.DEFAULT_PORT : Integer.parseInt(parts.group(4));
        if (port > 65_535) {
            throw new EvenflowException("the port of " + text + " must be from 0 to 65535");
        }
        return new Address(
                parts.group(1),
                parts.group(2) == null ? parts.group(3) : parts.group(2),
                port,
                parseOptions(parts.group(5)));
    }

    private static Map<String, String> parseOptions(@Nullable String query) {
        Map<String, String> options = new HashMap<>();
        for (String option : query == null ? new String[0] : query.split("&", -1)) {
            String[] sides = option.split("=", 2);
            if (sides.length != 2 || sides[1].isEmpty() || options.put(sides[0], sides[1]) != null) {
                throw new EvenflowException("'" + option + "' is not an address option: write NAME=VALUE, once");
            }
        }
        return options;
    }

    /** Throws if there is an option that would have no effect. */
    void allowOnly(List<String> names) {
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

    /** Returns the index of the interface named, or 0 if none is. */
    int interfaceIndex() {
        String name = options.get("interface");
        try {
            NetworkInterface found = name == null ? null : NetworkInterface.getByName(name);
            if (name != null && found == null) {
                throw new EvenflowException("there is no interface named '" + name + "' that has an address");
            }
            return found == null ? 0 : found.getIndex();
        } catch (SocketException e) {
            throw new EvenflowException("cannot list the interfaces: " + e.getMessage(), e);
        }
    }

    /** Looks the host up, taking an empty one for every local address. */
    InetSocketAddress resolveLocal() {
        return host.isEmpty()
                ? new InetSocketAddress(InetAddress.ofLiteral(Socket.supportsIpv6() ? "::" : "0.0.0.0"), port)
                : resolve();
    }

    /** Returns another address of this scheme, with only the named options. */
    Address moved(String newHost, int newPort, String... kept) {
        Map<String, String> subset = new HashMap<>(options);
        subset.keySet().retainAll(List.of(kept));
        return new Address(scheme, newHost, newPort, subset);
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
            throw new EvenflowException("unknown host '" + host + "'", e);
        }
    }

    /** Writes a socket address for a message. */
    static String show(InetSocketAddress address) {
        String host = address.getHostString();
        return (host.contains(":") ? "[" + host.replaceFirst("(^|:)0(:0)+(:|$)", "::") + "]" : host) + ":"
                + address.getPort();
    }
}
