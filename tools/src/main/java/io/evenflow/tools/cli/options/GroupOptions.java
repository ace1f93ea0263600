package io.evenflow.tools.cli.options;

import io.evenflow.Engine;
import io.evenflow.FlowAddress;
import io.evenflow.flow.Protocol;
import io.evenflow.flow.Protocol.Ability;
import io.evenflow.tools.address.AddressResolver;
import io.evenflow.tools.address.KnownProtocols;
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
    public FlowAddress address(boolean sends) {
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
        Protocol multicast = KnownProtocols.with(Ability.MULTICAST).getFirst();
        FlowAddress address = new AddressResolver(multicast, null)
                .of(new InetSocketAddress(target, port))
                .withOption("ttl", Integer.toString(ttl));
        address = device == null ? address : address.withOption("interface", device);
        return source == null ? address : address.withOption(sends ? "bind" : "source", sender(source, target));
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
