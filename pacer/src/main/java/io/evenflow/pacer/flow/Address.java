package io.evenflow.pacer.flow;

import io.evenflow.Engine;
import io.evenflow.EvenflowException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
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
    private static final List<String> OPTIONS = List.of("bind");
    private static final Pattern FORM =
            Pattern.compile("([a-z][a-z0-9+]*)://(?:\\[([^\\]]+)]|([^:/\\[\\]]*))(?::(\\d{1,5}))?/?(?:\\?(.+))?");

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
            if (sides.length != 2
                    || sides[1].isEmpty()
                    || !OPTIONS.contains(sides[0])
                    || options.put(sides[0], sides[1]) != null) {
                throw new EvenflowException(
                        "'" + option + "' is not an address option: write NAME=VALUE, once, with one of "
                                + String.join(", ", OPTIONS));
            }
        }
        return options;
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
