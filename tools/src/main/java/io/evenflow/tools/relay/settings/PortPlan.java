package io.evenflow.tools.relay.settings;

import io.evenflow.flow.Protocol.Ability;
import java.net.Inet4Address;
import java.net.InetAddress;
import java.net.URLDecoder;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The local ports that a gateway's streams will bind. It finds two ends that cannot both open, and looks nothing up.
 */
public final class PortPlan {
    private final Map<Integer, List<Binding>> ports = new HashMap<>();

    /**
     * What one end binds.
     *
     * @param host empty for every address. A literal has one spelling.
     */
    private record Binding(String owner, RelayAddress end, String host) {
        @Nullable
        String option(String name) {
            return end.address().options().get(name);
        }

        /** Members of groups share a port. Only a look-up can tell whether a name is a group's. */
        boolean mayBeGroup() {
            return !end.sends()
                    && !end.has(Ability.HANDSHAKE)
                    && (RelayAddress.isName(host) || RelayAddress.isLiteral(host, InetAddress::isMulticastAddress));
        }

        boolean covers(Binding other) {
            return host.equals(other.host)
                    || host.isEmpty()
                    || (host.equals("0.0.0.0") && RelayAddress.isLiteral(other.host, Inet4Address.class::isInstance));
        }

        boolean takesStreamIds() {
            return end.listens() && end.protocol().takesOption("streamid");
        }

        int keyLength() {
            return number(option("pbkeylen"));
        }

        String streamId() {
            String written = Objects.toString(option("streamid"), "");
            return URLDecoder.decode(
                    written.replaceAll("%(?!\\p{XDigit}{2})", "%25").replace("+", "%2B"), StandardCharsets.UTF_8);
        }
    }

    /** Adds a stream's ends, or throws {@link EndException} for one whose port an earlier end has. */
    public void add(String name, RelaySettings stream) {
        stream.checkEach(end -> add(name + "'s " + end.name(), end.address()));
    }

    private void add(String owner, RelayAddress end) {
        Map<String, String> options = end.address().options();
        int port = end.bindsHost() ? end.address().port() : number(options.get("localport"));
        if (port == 0) {
            return;
        }
        Binding added = new Binding(
                owner, end, spelling(end.bindsHost() ? end.address().host() : options.getOrDefault("bind", "")));
        List<Binding> others = ports.computeIfAbsent(port, _ -> new ArrayList<>());
        for (Binding other : others) {
            clash(other, added).ifPresent(remedy -> {
                throw new IllegalArgumentException("port " + port + " is taken by " + other.owner + remedy);
            });
        }
        others.add(added);
    }

    /** Returns an option's value, or 0 if it has none. */
    private static int number(@Nullable String value) {
        return value != null && value.matches("\\d{1,5}") ? Integer.parseInt(value) : 0;
    }

    private static String spelling(String host) {
        if (host.contains("%") || !RelayAddress.isLiteral(host, _ -> true)) {
            return host.equalsIgnoreCase("localhost") ? "127.0.0.1" : host;
        }
        InetAddress literal = InetAddress.ofLiteral(host);
        return literal.isAnyLocalAddress() && !(literal instanceof Inet4Address) ? "" : literal.getHostAddress();
    }

    /** Returns nothing if both can open, and otherwise the end of the message. */
    private static Optional<String> clash(Binding a, Binding b) {
        String deviceA = a.option("interface");
        String deviceB = b.option("interface");
        boolean sameDevice = Objects.equals(deviceA, deviceB);
        if (a.end.has(Ability.UDP) != b.end.has(Ability.UDP)
                || !(a.covers(b) || b.covers(a))
                || (deviceA != null && deviceB != null && !sameDevice)
                || (a.mayBeGroup() && b.mayBeGroup())) {
            return Optional.empty();
        } else if (!a.takesStreamIds() || !b.takesStreamIds()) {
            return Optional.of("");
        } else if (!a.end.protocol().equals(b.end.protocol()) || !a.host.equals(b.host) || !sameDevice) {
            return Optional.of("; listeners share a port only if they have the same scheme, host and interface");
        } else if (a.keyLength() > 0 && b.keyLength() > 0 && a.keyLength() != b.keyLength()) {
            return Optional.of("; listeners that share a port cannot ask for different values of pbkeylen");
        }
        boolean distinct =
                !a.streamId().equals(b.streamId()) || (!a.streamId().isEmpty() && a.end.sends() != b.end.sends());
        return distinct ? Optional.empty() : Optional.of("; to share it, give each its own streamid");
    }
}
