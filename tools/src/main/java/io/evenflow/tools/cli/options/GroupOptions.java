package io.evenflow.tools.cli.options;

import io.evenflow.Engine;
import io.evenflow.flow.Protocol.Ability;
import io.evenflow.tools.address.KnownProtocols;
import io.evenflow.tools.result.text.HumanFormat;
import java.net.Inet4Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The flags that say where a multicast group is. */
public final class GroupOptions {
    private static final int MAX_PORT = 65_534;
    private static final int MAX_TTL = 255;

    @Parameters(paramLabel = "GROUP", description = "An IPv4 or IPv6 multicast address.")
    String group = "";

    @Option(
            names = {"-p", "--port"},
            paramLabel = "PORT",
            converter = Units.Port.class,
            description = "The data's UDP port. Reports use the next one (default: ${DEFAULT-VALUE}).")
    int port = Engine.DEFAULT_PORT;

    @Option(names = "--interface", paramLabel = "NAME", description = "The interface to use (default: the route's).")
    @Nullable
    String device;

    @Option(
            names = "--source",
            paramLabel = "ADDR",
            description = "The sender's address. A sender sends from it; a receiver hears it alone, and reports to it.")
    @Nullable
    String source;

    @Option(names = "--ttl", paramLabel = "N", description = "The hop limit of what goes to the group (default: 1).")
    int ttl = 1;

    /** Returns the address that an engine takes, for the sender or for a receiver. */
    public String address(boolean sends) {
        InetAddress target = literal(group)
                .filter(InetAddress::isMulticastAddress)
                .orElseThrow(() -> new IllegalArgumentException(
                        "'" + group + "' is not a multicast address, such as 239.1.1.1 or ff15::1"));
        if (port == 0 || port > MAX_PORT) {
            throw new IllegalArgumentException(
                    "-p must be from 1 to " + MAX_PORT + ", since reports use the next port");
        }
        if (ttl < 0 || ttl > MAX_TTL) {
            throw new IllegalArgumentException("--ttl must be from 0 to " + MAX_TTL);
        }
        if (device != null && !device.matches("[^\\s&/]+")) {
            throw new IllegalArgumentException("'" + device + "' is not the name of an interface");
        }
        String scheme = KnownProtocols.with(Ability.MULTICAST).getFirst().scheme();
        return scheme + "://" + HumanFormat.address(new InetSocketAddress(target, port)) + "?ttl=" + ttl
                + (device == null ? "" : "&interface=" + device)
                + (source == null ? "" : (sends ? "&bind=" : "&source=") + sender(source, target));
    }

    private static String sender(String text, InetAddress target) {
        return literal(text)
                .filter(host -> !host.isMulticastAddress() && !host.isAnyLocalAddress())
                .filter(host -> (host instanceof Inet4Address) == (target instanceof Inet4Address))
                .orElseThrow(() -> new IllegalArgumentException(
                        "--source must be one host's address, of the group's family, not '" + text + "'"))
                .getHostAddress();
    }

    private static Optional<InetAddress> literal(String text) {
        try {
            return Optional.of(InetAddress.ofLiteral(text));
        } catch (IllegalArgumentException e) {
            return Optional.empty();
        }
    }
}
