package io.evenflow.pacer.flow;

import io.evenflow.Engine;
import io.evenflow.EvenflowException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.util.regex.Pattern;

/**
 * An address as applications write it: {@code scheme://host:port}.
 *
 * @param host a name or a literal without brackets; empty for every local address
 */
public record Address(String scheme, String host, int port) {
    private static final Pattern FORM =
            Pattern.compile("([a-z][a-z0-9+]*)://(?:\\[([^\\]]+)]|([^:/\\[\\]]*))(?::(\\d{1,5}))?/?");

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
        return new Address(parts.group(1), parts.group(2) == null ? parts.group(3) : parts.group(2), port);
    }

    /** Looks the host up. */
    public InetSocketAddress resolve() {
        try {
            return new InetSocketAddress(InetAddress.getAllByName(host)[0], port);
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
