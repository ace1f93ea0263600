package io.evenflow.tools.address;

import io.evenflow.EvenflowException;
import io.evenflow.FlowAddress;
import io.evenflow.engine.endpoint.DeviceChoice;
import io.evenflow.engine.endpoint.SocketTarget;
import io.evenflow.flow.Protocol;
import io.evenflow.linux.NetworkDevice;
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
 * @param device the only interface to use, or null for any. A host may name it too, as HOST%DEVICE.
 */
public record AddressResolver(
        Protocol wire,
        @Nullable String serviceCode,
        @Nullable String device) {
    /** Makes one for any interface. */
    public AddressResolver(Protocol wire, @Nullable String serviceCode) {
        this(wire, serviceCode, null);
    }

    /** Returns one whose addresses use only this interface, or any for null. */
    public AddressResolver on(@Nullable NetworkDevice only) {
        return new AddressResolver(wire, serviceCode, only == null ? null : only.name());
    }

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
        NetworkDevice chosen = DeviceChoice.of(device, host);
        if (DeviceChoice.withoutZone(host).isEmpty()) {
            return on(chosen).of(family == AddressFamily.IPV4 ? "0.0.0.0" : "", port);
        }
        return on(chosen).of(new InetSocketAddress(lookUp(host, family, chosen), port));
    }

    /**
     * Returns the address to connect to, from a local host unless that is empty.
     *
     * @throws EvenflowException if either host is unknown
     */
    public FlowAddress remote(String host, int port, AddressFamily family, String from) throws InterruptedException {
        NetworkDevice chosen = DeviceChoice.of(device, host, from);
        InetAddress source = from.isEmpty() ? null : lookUp(from, family, chosen);
        InetAddress peer = lookUp(host, source == null ? family : AddressFamily.of(source), chosen);
        FlowAddress address = on(chosen).of(new InetSocketAddress(peer, port));
        return source == null ? address : address.withOption("bind", source.getHostAddress());
    }

    /**
     * Returns a host's first address of a family.
     *
     * @throws EvenflowException if it has none
     */
    public static InetAddress lookUp(String host, AddressFamily family) throws InterruptedException {
        return lookUp(host, family, DeviceChoice.of(null, host));
    }

    /** Does the same for a socket that is bound to an interface, or to none for null. */
    public static InetAddress lookUp(String zonedHost, AddressFamily family, @Nullable NetworkDevice device)
            throws InterruptedException {
        String host = DeviceChoice.withoutZone(zonedHost);
        List<InetAddress> found = HostLookup.addresses(host);
        return found.stream()
                .filter(family::includes)
                .findFirst()
                .map(address -> SocketTarget.on(device, address))
                .orElseThrow(() -> new EvenflowException(
                        found.isEmpty() ? "unknown host " + host : host + " has no " + family + " address"));
    }

    /** Returns the address of a socket. */
    public FlowAddress of(InetSocketAddress address) {
        return of(HumanFormat.hostPort(address).host(), address.getPort());
    }

    private FlowAddress of(String host, int port) {
        FlowAddress address =
                new FlowAddress(wire, host, port, serviceCode == null ? Map.of() : Map.of("service", serviceCode));
        return device == null ? address : address.withOption(DeviceChoice.OPTION, device);
    }
}
