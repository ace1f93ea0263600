package io.evenflow.linux;

import io.evenflow.linux.generated.libc.LibC;
import java.net.InetSocketAddress;

/** The socket options that Evenflow uses, each named for its purpose. */
public final class SocketOptions {
    private static final int IPV4_HEADER = 20;
    private static final int IPV6_HEADER = 40;
    private static final int UDP_HEADER = 8;

    private SocketOptions() {}

    /** Asks for a send buffer, beyond wmem_max if privileged, and returns what was granted. */
    public static int requestSendBuffer(SocketDescriptor socket, int bytes) {
        return requestBuffer(socket, LibC.SO_SNDBUFFORCE(), LibC.SO_SNDBUF(), bytes);
    }

    /** Asks for a receive buffer, beyond rmem_max if privileged, and returns what was granted. */
    public static int requestReceiveBuffer(Socket socket, int bytes) {
        return requestBuffer(socket, LibC.SO_RCVBUFFORCE(), LibC.SO_RCVBUF(), bytes);
    }

    private static int requestBuffer(SocketDescriptor socket, int forced, int plain, int bytes) {
        if (!socket.trySet(LibC.SOL_SOCKET(), forced, bytes)) {
            socket.set(LibC.SOL_SOCKET(), plain, bytes);
        }
        return bufferBytes(socket, plain == LibC.SO_SNDBUF());
    }

    /** Returns the size of the send buffer or the receive buffer, in the units in which one is asked for. */
    public static int bufferBytes(SocketDescriptor socket, boolean send) {
        // The kernel doubles the request to cover its own bookkeeping, and reports the doubled figure.
        return socket.get(LibC.SOL_SOCKET(), send ? LibC.SO_SNDBUF() : LibC.SO_RCVBUF(), 0) / 2;
    }

    /** Returns whether the kernel knows UDP segmentation offload. A send may still fail on a given route. */
    public static boolean supportsGso(Socket socket) {
        return !socket.isRaw() && socket.trySet(LibC.IPPROTO_UDP(), LibC.UDP_SEGMENT(), 0);
    }

    /** Turns receive offload on, and returns whether the kernel has it. */
    public static boolean enableGro(Socket socket) {
        return !socket.isRaw() && socket.trySet(LibC.IPPROTO_UDP(), LibC.UDP_GRO(), 1);
    }

    /** Sets SO_REUSEPORT, so that the same user's other sockets with that option may bind this socket's port. */
    public static void sharePort(Socket socket) {
        socket.set(LibC.SOL_SOCKET(), LibC.SO_REUSEPORT(), 1);
    }

    /** Lets a socket send to a broadcast address. */
    public static void allowBroadcast(Socket socket) {
        socket.set(LibC.SOL_SOCKET(), LibC.SO_BROADCAST(), 1);
    }

    /**
     * Returns whether a socket failed to connect because the address is a broadcast address. A prohibit route gives the
     * same error, so this tries again with broadcasts allowed. The socket is of no use afterwards.
     */
    public static boolean wasBroadcast(Socket socket, InetSocketAddress address, SystemException failure) {
        if (failure.errno() != Errno.EACCES || socket.ipv6()) {
            return false;
        }
        try {
            allowBroadcast(socket);
            socket.connect(address);
            return true;
        } catch (SystemException e) {
            return false;
        }
    }

    /** Reports the socket's count of drops with each datagram received. */
    public static void reportDrops(Socket socket) {
        socket.set(LibC.SOL_SOCKET(), LibC.SO_RXQ_OVFL(), 1);
    }

    /**
     * Reports when each datagram arrived: by the kernel's clock, and by the NIC's too if that has been set up to stamp
     * packets.
     */
    public static void reportArrivalTimes(Socket socket) {
        int flags = LibC.SOF_TIMESTAMPING_RX_SOFTWARE()
                | LibC.SOF_TIMESTAMPING_SOFTWARE()
                | LibC.SOF_TIMESTAMPING_RX_HARDWARE()
                | LibC.SOF_TIMESTAMPING_RAW_HARDWARE();
        socket.trySet(LibC.SOL_SOCKET(), LibC.SO_TIMESTAMPING(), flags);
    }

    /**
     * Reports when each datagram arrived, and when each that is sent reached the driver, by the kernel's clock. The
     * departures must be read from the {@link ErrorQueue}. Each call numbers them afresh, from 0, but one that is still
     * queued keeps its number.
     */
    public static void reportArrivalsAndDepartures(Socket socket) {
        int arrivals = LibC.SOF_TIMESTAMPING_RX_SOFTWARE() | LibC.SOF_TIMESTAMPING_SOFTWARE();
        int departures = LibC.SOF_TIMESTAMPING_TX_SOFTWARE()
                | LibC.SOF_TIMESTAMPING_OPT_ID()
                | LibC.SOF_TIMESTAMPING_OPT_TSONLY();
        // The kernel restarts the numbers only when it turns them on.
        socket.trySet(LibC.SOL_SOCKET(), LibC.SO_TIMESTAMPING(), arrivals);
        socket.trySet(LibC.SOL_SOCKET(), LibC.SO_TIMESTAMPING(), arrivals | departures);
    }

    /** Reports the TTL or the hop limit of each datagram received. */
    public static void reportHopLimit(Socket socket) {
        setForBothFamilies(socket, LibC.IP_RECVTTL(), LibC.IPV6_RECVHOPLIMIT(), 1);
    }

    /** Sets the DSCP of each packet sent, by a socket whose peers may be of either family. */
    public static void setDscp(Socket socket, int dscp) {
        setForBothFamilies(socket, LibC.IP_TOS(), LibC.IPV6_TCLASS(), dscp << 2);
    }

    /** Sets the TTL or the hop limit of each unicast packet sent. */
    public static void setHopLimit(Socket socket, int hops) {
        setForBothFamilies(socket, LibC.IP_TTL(), LibC.IPV6_UNICAST_HOPS(), hops);
    }

    /** Keeps an IPv6 socket that is not yet bound from taking IPv4 too. */
    public static void refuseIpv4(Socket socket) {
        socket.set(LibC.IPPROTO_IPV6(), LibC.IPV6_V6ONLY(), 1);
    }

    /** Returns the socket's count of drops, which wraps. A coalesced buffer counts as one. */
    public static int drops(Socket socket) {
        return socket.get(LibC.SOL_SOCKET(), LibC.SO_MEMINFO(), LibC.SK_MEMINFO_DROPS());
    }

    /**
     * Returns how much of the send buffer is free, in the kernel's units, which include its overhead for each packet.
     */
    public static int sendRoom(Socket socket) {
        return socket.get(LibC.SOL_SOCKET(), LibC.SO_MEMINFO(), LibC.SK_MEMINFO_SNDBUF()) - queuedBytes(socket);
    }

    /**
     * Returns what has arrived and not been read, in the kernel's units, which include its overhead for each packet.
     */
    public static int backlogBytes(Socket socket) {
        return socket.get(LibC.SOL_SOCKET(), LibC.SO_MEMINFO(), LibC.SK_MEMINFO_RMEM_ALLOC());
    }

    /** Returns what a socket has waiting in this host's queues, in the same units as {@link #sendRoom}. */
    public static int queuedBytes(Socket socket) {
        return socket.get(LibC.SOL_SOCKET(), LibC.SO_MEMINFO(), LibC.SK_MEMINFO_WMEM_ALLOC());
    }

    /**
     * Has every ICMP error, and each drop by this host's queueing discipline, reported. The errors must then be read
     * from the {@link ErrorQueue}, or they fill the receive buffer.
     */
    public static void reportErrors(Socket socket) {
        setForFamily(socket, LibC.IP_RECVERR(), LibC.IPV6_RECVERR(), 1);
    }

    /** Reports the destination address of each datagram received. */
    public static void reportDestination(Socket socket) {
        setForFamily(socket, LibC.IP_PKTINFO(), LibC.IPV6_RECVPKTINFO(), 1);
    }

    /** Does what {@link #reportDestination} does, and lets an IPv6 socket tell an IPv4 broadcast or multicast too. */
    public static void reportDestinationAndGroup(Socket socket) {
        setForBothFamilies(socket, LibC.IP_PKTINFO(), LibC.IPV6_RECVPKTINFO(), 1);
    }

    /** Sets the byte that holds DSCP and ECN in each packet sent. */
    public static void setTrafficClass(Socket socket, int value) {
        setForFamily(socket, LibC.IP_TOS(), LibC.IPV6_TCLASS(), value);
    }

    /** Returns the byte that holds DSCP and ECN in each packet sent. */
    public static int trafficClass(Socket socket) {
        return getForFamily(socket, LibC.IP_TOS(), LibC.IPV6_TCLASS());
    }

    /** Returns the TTL or the hop limit of a connected socket's packets. */
    public static int hopLimit(Socket socket) {
        return socket.remoteAddress().getAddress().isMulticastAddress()
                ? getForFamily(socket, LibC.IP_MULTICAST_TTL(), LibC.IPV6_MULTICAST_HOPS())
                : getForFamily(socket, LibC.IP_TTL(), LibC.IPV6_UNICAST_HOPS());
    }

    /** Reports the DSCP and ECN byte of each datagram received. GRO joins only datagrams in which it is the same. */
    public static void reportTrafficClass(Socket socket) {
        setForBothFamilies(socket, LibC.IP_RECVTOS(), LibC.IPV6_RECVTCLASS(), 1);
    }

    /** Makes a datagram beyond the path's MTU fail with EMSGSIZE, instead of being fragmented. */
    public static void forbidFragments(Socket socket) {
        setForFamily(
                socket,
                LibC.IP_MTU_DISCOVER(),
                LibC.IPV6_MTU_DISCOVER(),
                socket.ipv6() ? LibC.IPV6_PMTUDISC_DO() : LibC.IP_PMTUDISC_DO());
    }

    /** Returns the longest datagram that fits the MTU which the kernel knows for a connected socket's path. */
    public static int pathLimit(Socket socket) {
        // The kernel answers from the route that the socket has cached, which a new traffic class discards.
        socket.connect(socket.remoteAddress());
        return getForFamily(socket, LibC.IP_MTU(), LibC.IPV6_MTU()) - headerBytes(socket);
    }

    /** Returns the bytes of IP header, and of UDP header if any, that each of a socket's datagrams carries. */
    public static int headerBytes(Socket socket) {
        return (socket.ipv6() ? IPV6_HEADER : IPV4_HEADER) + (socket.isRaw() ? 0 : UDP_HEADER);
    }

    private static int getForFamily(Socket socket, int ipv4Option, int ipv6Option) {
        return socket.ipv6()
                ? socket.get(LibC.IPPROTO_IPV6(), ipv6Option, 0)
                : socket.get(LibC.IPPROTO_IP(), ipv4Option, 0);
    }

    /** An IPv6 socket for UDP applies IPv4's options to its IPv4 packets. */
    private static void setForBothFamilies(Socket socket, int ipv4Option, int ipv6Option, int value) {
        if (socket.ipv6() && !socket.isRaw()) {
            socket.set(LibC.IPPROTO_IP(), ipv4Option, value);
        }
        setForFamily(socket, ipv4Option, ipv6Option, value);
    }

    private static void setForFamily(Socket socket, int ipv4Option, int ipv6Option, int value) {
        if (socket.ipv6()) {
            socket.set(LibC.IPPROTO_IPV6(), ipv6Option, value);
        } else {
            socket.set(LibC.IPPROTO_IP(), ipv4Option, value);
        }
    }
}
