package io.evenflow.tools.address;

import io.evenflow.EvenflowException;
import io.evenflow.FlowAddress;
import io.evenflow.flow.Protocol;
import io.evenflow.tools.result.text.HumanFormat;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Turns what a user typed into the addresses that an engine takes.
 *
 * @param serviceCode the address option {@code service}, or null for the engine's default
 */
public record AddressResolver(Protocol wire, @Nullable String serviceCode) {
    /** Returns any free port on this host. */
    public FlowAddress loopback() {
        return of("127.0.0.1", 0);
    }

    /**
     * Returns the address to listen on. An empty host is every address.
     *
     * @throws EvenflowException if the host is unknown
     */
    public FlowAddress local(String host, int port, AddressFamily family) throws InterruptedException {
        if (host.isEmpty()) {
            return of(family == AddressFamily.IPV4 ? "0.0.0.0" : "", port);
        }
        return of(new InetSocketAddress(lookUp(host, family), port));
    }

    /**
     * Returns the address to connect to, from a local host unless that is empty.
     *
     * @throws EvenflowException if either host is unknown
     */
    public FlowAddress remote(String host, int port, AddressFamily family, String from) throws InterruptedException {
        if (from.isEmpty()) {
            return of(new InetSocketAddress(lookUp(host, family), port));
        }
        InetAddress source = lookUp(from, family);
        return remote(host, port, AddressFamily.of(source), "").withOption("bind", source.getHostAddress());
    }

    /**
     * Returns a host's first address of a family.
     *
     * @throws EvenflowException if it has none
     */
    public static InetAddress lookUp(String host, AddressFamily family) throws InterruptedException {
        List<InetAddress> found = new HostLookup(host).addresses(HostLookup.TIMEOUT_SECONDS);
        return found.stream()
                .filter(family::includes)
                .findFirst()
                .orElseThrow(() -> new EvenflowException(
                        found.isEmpty() ? "unknown host " + host : host + " has no " + family + " address"));
    }

    /** Returns the address of a socket. */
    public FlowAddress of(InetSocketAddress address) {
        return of(HumanFormat.hostPort(address).host(), address.getPort());
    }

    private FlowAddress of(String host, int port) {
        return new FlowAddress(wire, host, port, serviceCode == null ? Map.of() : Map.of("service", serviceCode));
    }
}
