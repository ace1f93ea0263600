package io.evenflow;

import io.evenflow.flow.Protocol;
import io.evenflow.flow.Secrets;
import io.evenflow.tfrc.protocol.ProtocolRegistry;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/**
 * An address as an {@link Engine} takes it, {@code scheme://host:port?name=value&name=value}, taken apart.
 *
 * @param protocol the one that its scheme names
 * @param host a name or a literal without brackets; empty for every local address
 * @param options in the order written, and with their percent escapes
 */
public record FlowAddress(Protocol protocol, String host, int port, Map<String, String> options) {
    static final int DEFAULT_PORT = 5348;

    // VLC's ports.
    private static final int UDP_PORT = 1234;
    private static final int RTP_PORT = 5004;

    private static final String HOST = "\\[[^\\]]+]|[^:/?@\\[\\]]*";
    private static final Pattern FORM = Pattern.compile("(?<scheme>[a-z][a-z0-9+]*)://(?:(?<source>" + HOST
            + ")@)?(?<host>" + HOST + ")(?::(?<port>\\d{1,5}))?/?(?:\\?(?<options>.+))?");

    /** A local port as libsrt's tools write it in {@code bind}: alone, or after a host. */
    private static final Pattern HOST_AND_PORT = Pattern.compile("(?:(?<host>" + HOST + "):)?(?<port>\\d+)");

    private static final String DEVICE = "interface";

    /**
     * The start of the IPv6 addresses whose zone is a part of them: link-local ones, and groups of a link or a host.
     */
    private static final Pattern ZONED = Pattern.compile("(?i)(fe[89ab]\\p{XDigit}|ff\\p{XDigit}[12]):");

    /**
     * Takes {@code HOST%DEVICE} for the option {@code interface}, unless the host is a link-local IPv6 address.
     *
     * @throws EvenflowException for a port that is out of range, or for two different interfaces
     */
    public FlowAddress {
        if (port < 0 || port > 65_535) {
            throw new EvenflowException("the port of '" + Secrets.maskAddress(withoutOptions(protocol, host, port))
                    + "' must be from 0 to 65535");
        }
        options = new LinkedHashMap<>(options);
        int zone = host.indexOf('%');
        if (zone >= 0 && !ZONED.matcher(host).lookingAt()) {
            String device = host.substring(zone + 1);
            if (device.isEmpty()
                    || !options.computeIfAbsent(DEVICE, _ -> device).equals(device)) {
                throw new EvenflowException("'" + Secrets.maskAddress(withoutOptions(protocol, host, port))
                        + "' must name one interface: after the %, or with interface=");
            }
            host = host.substring(0, zone);
        }
        options = Collections.unmodifiableMap(options);
    }

    /**
     * Parses an address, without looking its host up. It also takes VLC's forms: {@code SOURCE@GROUP} for the option
     * {@code source}, and {@code rtp://} for {@code udp://}.
     *
     * @throws EvenflowException if it is malformed, or its scheme is unknown
     */
    public static FlowAddress parse(String text) {
        Matcher parts = FORM.matcher(text);
        if (!parts.matches()) {
            throw new EvenflowException("'" + Secrets.maskAddress(text)
                    + "' is not an address such as tfrc://host:5348 or tfrc://[::1]:5348");
        }
        // RTP is carried as it is, in plain datagrams.
        boolean rtp = parts.group("scheme").equals("rtp");
        String source = parts.group("source");
        int port = source == null ? DEFAULT_PORT : UDP_PORT;
        if (parts.group("port") != null) {
            port = Integer.parseInt(parts.group("port"));
        } else if (rtp) {
            port = RTP_PORT;
        }
        FlowAddress address = new FlowAddress(
                protocolOf(rtp ? "udp" : parts.group("scheme")),
                unbracketed(parts.group("host")),
                port,
                source == null || source.isEmpty() ? Map.of() : Map.of("source", unbracketed(source)));
        if (parts.group("options") != null) {
            for (String option : parts.group("options").split("&", -1)) {
                String[] sides = option.split("=", 2);
                address = address.withOption(sides[0], sides.length == 1 ? "" : sides[1]);
            }
        }
        return address;
    }

    private static Protocol protocolOf(String scheme) {
        List<String> known = ProtocolRegistry.all().stream()
                .map(each -> each.scheme() + "://")
                .toList();
        return ProtocolRegistry.withScheme(scheme)
                .orElseThrow(() -> new EvenflowException("unknown scheme " + scheme + "://; use "
                        + String.join(", ", known.subList(0, known.size() - 1)) + " or " + known.getLast()));
    }

    private static String unbracketed(String host) {
        return host.replaceAll("^\\[|]$", "");
    }

    /** Returns the same address at another host. */
    public FlowAddress withHost(String other) {
        return new FlowAddress(protocol, other, port, options);
    }

    /**
     * Returns the address with one more option. It takes {@code bind=ADDR:PORT} for {@code bind} and {@code localport}.
     *
     * @throws EvenflowException if it has that option already, or the value is empty
     */
    public FlowAddress withOption(String name, String value) {
        Matcher local = HOST_AND_PORT.matcher(value);
        if (name.equals("bind") && local.matches()) {
            String from = unbracketed(Objects.toString(local.group("host"), ""));
            return (from.isEmpty() ? this : withOption(name, from)).withOption("localport", local.group("port"));
        }
        Map<String, String> more = new LinkedHashMap<>(options);
        String option = name + "=" + value;
        if (value.isEmpty() || mayHoldSecret(name, option) || more.put(name, value) != null) {
            String text = String.join("", parts()) + (options.isEmpty() ? "?" : "&") + option;
            throw new EvenflowException(
                    hasSecret(text)
                            ? "'" + Secrets.maskAddress(text) + "' has a wrong option: write each as NAME=VALUE, once,"
                                    + " after ? or &, and an & within a value as %26"
                            : "'" + (value.isEmpty() ? name : option)
                                    + "' is not an address option: write NAME=VALUE, once");
        }
        return new FlowAddress(protocol, host, port, more);
    }

    /** Returns whether an option may be the rest of a secret, or have swallowed one. A later message would quote it. */
    private boolean mayHoldSecret(String name, String option) {
        boolean unknown = !protocol.takesOption(name)
                && !List.of("bind", "localport", DEVICE).contains(name);
        boolean followsSecret = parts().stream().anyMatch(FlowAddress::hasSecret);
        return !name.equals("passphrase")
                && !name.equals("streamid")
                && (hasSecret(option) || (unknown && followsSecret));
    }

    private static boolean hasSecret(String text) {
        return !Secrets.maskAddress(text).equals(text);
    }

    /** Returns its text with every secret, cut before each option. */
    private List<String> parts() {
        List<String> parts = new ArrayList<>(List.of(withoutOptions(protocol, host, port)));
        options.forEach((name, value) -> parts.add((parts.size() == 1 ? "?" : "&") + name + "=" + value));
        return parts;
    }

    private static String withoutOptions(Protocol protocol, String host, int port) {
        return protocol.scheme() + "://" + (host.contains(":") ? "[" + host + "]" : host) + ":" + port;
    }

    /** Returns the address as text, with its passphrase and other credentials {@linkplain Secrets masked}. */
    @Override
    public String toString() {
        return parts().stream().map(Secrets::maskAddress).collect(Collectors.joining());
    }
}
