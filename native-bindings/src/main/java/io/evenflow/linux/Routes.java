package io.evenflow.linux;

import io.evenflow.linux.generated.libc.LibC;
import io.evenflow.linux.generated.libc.ifinfomsg;
import io.evenflow.linux.generated.libc.ndmsg;
import io.evenflow.linux.generated.libc.rtmsg;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.HexFormat;
import org.agrona.MutableDirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;

/** The kernel's routes, interfaces and neighbours, in the network namespace of the thread that made this. */
public final class Routes implements AutoCloseable {
    private static final int MAC_BYTES = 6;

    /**
     * Where the kernel would send a socket's packets.
     *
     * @param local whether they would stay on this host
     * @param broadcast whether they would go to every host on the link
     * @param nextHop the gateway, or else the destination
     */
    public record Route(boolean local, boolean broadcast, int interfaceIndex, InetAddress nextHop) {}

    /**
     * A network interface.
     *
     * @param mac its address in the low 48 bits, or -1 unless it is of the Ethernet kind
     * @param kind such as "veth" or "bridge" for a virtual one, and empty for a NIC's own
     */
    public record Device(String name, int mtu, long mac, String kind) {}

    /**
     * Every field of a connected socket that a routing rule may match. Unlike the socket, another thread may use it.
     *
     * @param interfaceIndex the interface that the socket has chosen, or 0
     */
    public record Query(InetSocketAddress from, InetSocketAddress to, int tos, boolean udp, int interfaceIndex) {
        public static Query of(Socket socket) {
            InetSocketAddress to = socket.remoteAddress();
            return new Query(
                    socket.localAddress(),
                    to,
                    SocketOptions.trafficClass(socket) & ~3,
                    !socket.isRaw(),
                    to.getAddress() instanceof Inet6Address ipv6 && socket.deviceIndex() == 0
                            ? ipv6.getScopeId()
                            : socket.deviceIndex());
        }
    }

    private final Netlink netlink = new Netlink();

    /** Opens an rtnetlink socket. */
    public Routes() {}

    /** Looks up the route of a connected socket. */
    public Route of(Query query) {
        Route route = ask(query, true);
        // With a source address, IPv6 only prefers the interface that is named, while a bound socket insists on it.
        boolean strayed = query.interfaceIndex() != 0 && route.interfaceIndex() != query.interfaceIndex();
        return strayed && !route.local() ? ask(query, false) : route;
    }

    private Route ask(Query query, boolean withSource) {
        InetSocketAddress from = query.from();
        InetSocketAddress to = query.to();
        byte[] destination = to.getAddress().getAddress();
        MutableDirectBuffer route = netlink.begin(LibC.RTM_GETROUTE(), 0, rtmsg.sizeof());
        route.putByte((int) rtmsg.rtm_family$offset(), family(to.getAddress()));
        route.putByte((int) rtmsg.rtm_dst_len$offset(), (byte) (destination.length * Byte.SIZE));
        route.putByte((int) rtmsg.rtm_src_len$offset(), (byte) (destination.length * Byte.SIZE));
        route.putByte((int) rtmsg.rtm_tos$offset(), (byte) query.tos());
        netlink.add(LibC.RTA_DST(), destination);
        netlink.add(LibC.RTA_SRC(), withSource ? from.getAddress().getAddress() : new byte[destination.length]);
        if (query.udp()) {
            netlink.add(LibC.RTA_IP_PROTO(), new byte[] {(byte) LibC.IPPROTO_UDP()});
            netlink.add(LibC.RTA_SPORT(), portBytes(from));
            netlink.add(LibC.RTA_DPORT(), portBytes(to));
        }
        if (query.interfaceIndex() != 0) {
            netlink.addInt(LibC.RTA_OIF(), query.interfaceIndex());
        }
        SystemException.check("route", -netlink.ask());
        int type = route.getByte((int) rtmsg.rtm_type$offset());
        return new Route(
                type == LibC.RTN_LOCAL(),
                type == LibC.RTN_BROADCAST(),
                netlink.intAttribute(LibC.RTA_OIF()),
                nextHop(to.getAddress()));
    }

    private InetAddress nextHop(InetAddress destination) {
        byte[] gateway = netlink.attribute(LibC.RTA_GATEWAY());
        // An IPv4 route may have an IPv6 gateway, which follows its family.
        byte[] via = netlink.attribute(LibC.RTA_VIA());
        byte[] hop = via.length > Short.BYTES ? Arrays.copyOfRange(via, Short.BYTES, via.length) : gateway;
        return hop.length == 0 || destination.isMulticastAddress()
                ? destination
                : SocketAddresses.host(new UnsafeBuffer(hop), 0, hop.length, 0);
    }

    private MutableDirectBuffer askAboutLink(int interfaceIndex) {
        MutableDirectBuffer link = netlink.begin(LibC.RTM_GETLINK(), 0, ifinfomsg.sizeof());
        link.putInt((int) ifinfomsg.ifi_index$offset(), interfaceIndex);
        SystemException.check("interface", -netlink.ask());
        return link;
    }

    public boolean hasCarrier(int interfaceIndex) {
        askAboutLink(interfaceIndex);
        return Arrays.equals(netlink.attribute(LibC.IFLA_CARRIER()), new byte[] {1});
    }

    public Device device(int interfaceIndex) {
        MutableDirectBuffer link = askAboutLink(interfaceIndex);
        boolean ethernet = link.getShort((int) ifinfomsg.ifi_type$offset()) == LibC.ARPHRD_ETHER();
        return new Device(
                text(netlink.attribute(LibC.IFLA_IFNAME())),
                netlink.intAttribute(LibC.IFLA_MTU()),
                ethernet ? mac(netlink.attribute(LibC.IFLA_ADDRESS())) : -1,
                text(netlink.nestedAttribute(LibC.IFLA_LINKINFO(), LibC.IFLA_INFO_KIND())));
    }

    private static String text(byte[] terminated) {
        return new String(terminated, StandardCharsets.UTF_8).trim();
    }

    /**
     * Returns the Ethernet address of a route's next hop, or -1 while it is unknown. If it is unknown or stale, the
     * kernel is asked to resolve it, as it would for a packet of its own. That needs CAP_NET_ADMIN.
     */
    public long neighbour(Route route) {
        MutableDirectBuffer entry = aboutNeighbour(LibC.RTM_GETNEIGH(), 0, route);
        long mac = netlink.ask() == 0 ? mac(netlink.attribute(LibC.NDA_LLADDR())) : -1;
        if (mac < 0 || entry.getShort((int) ndmsg.ndm_state$offset()) == LibC.NUD_STALE()) {
            aboutNeighbour(LibC.RTM_NEWNEIGH(), LibC.NLM_F_CREATE() | LibC.NLM_F_ACK(), route)
                    .putByte((int) ndmsg.ndm_flags$offset(), (byte) LibC.NTF_USE());
            netlink.ask();
        }
        return mac;
    }

    private MutableDirectBuffer aboutNeighbour(int type, int flags, Route route) {
        MutableDirectBuffer entry = netlink.begin(type, flags, ndmsg.sizeof());
        entry.putByte((int) ndmsg.ndm_family$offset(), family(route.nextHop()));
        entry.putInt((int) ndmsg.ndm_ifindex$offset(), route.interfaceIndex());
        netlink.add(LibC.NDA_DST(), route.nextHop().getAddress());
        return entry;
    }

    private static byte[] portBytes(InetSocketAddress address) {
        return new byte[] {(byte) (address.getPort() >> Byte.SIZE), (byte) address.getPort()};
    }

    private static byte family(InetAddress address) {
        return (byte) Socket.family(address instanceof Inet6Address);
    }

    private static long mac(byte[] bytes) {
        return bytes.length == MAC_BYTES
                ? HexFormat.fromHexDigitsToLong(HexFormat.of().formatHex(bytes))
                : -1;
    }

    @Override
    public void close() {
        netlink.close();
    }
}
