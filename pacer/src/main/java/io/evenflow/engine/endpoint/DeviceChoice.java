package io.evenflow.engine.endpoint;

import io.evenflow.EvenflowException;
import io.evenflow.FlowAddress;
import io.evenflow.flow.FailureCause;
import io.evenflow.linux.Errno;
import io.evenflow.linux.NetworkDevice;
import io.evenflow.linux.Routes;
import io.evenflow.linux.SystemException;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.NetworkInterface;
import java.net.SocketException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Finds the interface that a user has chosen: by an option, or as HOST%DEVICE. */
public final class DeviceChoice {
    /** The address option that names it. */
    public static final String OPTION = "interface";

    private DeviceChoice() {}

    /** Returns the one that an address names, or null. */
    public static @Nullable NetworkDevice of(FlowAddress address) {
        Map<String, String> options = address.options();
        return of(
                options.get(OPTION),
                address.host(),
                options.getOrDefault("bind", ""),
                options.getOrDefault("source", ""));
    }

    /**
     * Returns the one that an option or any of these hosts names, or null. Each gives a name, an index or an address.
     *
     * @throws EvenflowException if there is no such interface, or they name different ones
     */
    public static @Nullable NetworkDevice of(@Nullable String option, String... hosts) {
        Stream<String> zones =
                Stream.of(hosts).filter(host -> host.contains("%")).map(DeviceChoice::zone);
        List<NetworkDevice> named = Stream.concat(Stream.ofNullable(option), zones)
                .filter(text -> !text.equals("0.0.0.0") && !text.equals("::"))
                .map(DeviceChoice::find)
                .distinct()
                .toList();
        if (named.size() > 1) {
            throw new EvenflowException(
                    "a socket can be bound to one interface, not to both " + named.get(0) + " and " + named.get(1));
        }
        return named.isEmpty() ? null : named.getFirst();
    }

    private static String zone(String host) {
        return host.substring(host.indexOf('%') + 1).replace("]", "");
    }

    /** Returns a host without its %DEVICE. */
    public static String withoutZone(String host) {
        return host.replaceFirst("%[^\\]]*", "");
    }

    private static NetworkDevice find(String text) {
        try {
            NetworkDevice named = new NetworkDevice(text);
            if (named.index() != 0) {
                return named;
            }
            Optional<NetworkDevice> found =
                    text.matches("\\d{1,9}") ? withIndex(Integer.parseInt(text)) : Optional.empty();
            return found.or(() -> withAddress(text))
                    .orElseThrow(() ->
                            new EvenflowException("there is no interface named '" + text + "'; 'ip link' lists them"));
        } catch (SystemException e) {
            throw new EvenflowException(
                    FailureCause.SYSTEM_ERROR, "cannot find the interface '" + text + "': " + e.getMessage(), e);
        }
    }

    private static Optional<NetworkDevice> withIndex(int index) {
        try (Routes routes = new Routes()) {
            return Optional.of(new NetworkDevice(routes.device(index).name()));
        } catch (SystemException e) {
            if (e.errno() == Errno.ENODEV || e.errno() == Errno.EINVAL) {
                return Optional.empty();
            }
            throw e;
        }
    }

    private static Optional<NetworkDevice> withAddress(String text) {
        InetAddress address;
        try {
            address = InetAddress.ofLiteral(text);
        } catch (IllegalArgumentException e) {
            return Optional.empty();
        }
        return Optional.of(
                owner(address).orElseThrow(() -> new EvenflowException("no interface has the address " + text)));
    }

    /**
     * Returns whether a socket on an interface that has been made again got a source address that it can keep. Until
     * the interface has its own, the kernel offers another interface's, or the link-local one.
     */
    public static boolean isSettled(@Nullable NetworkDevice device, InetAddress before, InetAddress now) {
        if (isLinkScoped(now)) {
            return isLinkScoped(before);
        }
        try {
            return now.equals(before) || owner(now).equals(Optional.ofNullable(device));
        } catch (EvenflowException e) {
            // The new socket may have taken the last descriptor. Its owner closes it, and tries again later.
            return false;
        }
    }

    /** Returns the interface that has a local address. */
    static Optional<NetworkDevice> owner(InetAddress address) {
        try {
            // The JDK takes the label of an address, such as eth0:1, for an interface.
            return Optional.ofNullable(NetworkInterface.getByInetAddress(address))
                    .map(found -> new NetworkDevice(found.getName().replaceFirst(":.*", "")));
        } catch (SocketException e) {
            throw new EvenflowException(FailureCause.SYSTEM_ERROR, "cannot list the interfaces: " + e.getMessage(), e);
        }
    }

    /** Returns whether the same address may stand for different hosts on different links. */
    static boolean isLinkScoped(InetAddress host) {
        return host instanceof Inet6Address
                && (host.isLinkLocalAddress() || host.isMCLinkLocal() || host.isMCNodeLocal());
    }
}
