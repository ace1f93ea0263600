package io.evenflow.linux;

import io.evenflow.linux.generated.libc.LibC;
import io.evenflow.linux.generated.libc.group_req;
import io.evenflow.linux.generated.libc.group_source_req;
import io.evenflow.linux.generated.libc.ip_mreqn;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import org.agrona.concurrent.UnsafeBuffer;
import org.jspecify.annotations.Nullable;

/** The socket options for multicast. They apply to the interface that the socket is bound to, or else the route's. */
public final class Multicast {
    private Multicast() {}

    /** Readies a socket to send to a group, over at most so many hops. */
    public static void prepareToSend(Socket socket, int ttl) {
        if (socket.ipv6()) {
            socket.set(LibC.IPPROTO_IPV6(), LibC.IPV6_MULTICAST_IF(), socket.deviceIndex());
            socket.set(LibC.IPPROTO_IPV6(), LibC.IPV6_MULTICAST_HOPS(), ttl);
        } else {
            UnsafeBuffer request = blank(ip_mreqn.sizeof());
            request.putInt((int) ip_mreqn.imr_ifindex$offset(), socket.deviceIndex());
            socket.set(LibC.IPPROTO_IP(), LibC.IP_MULTICAST_IF(), request);
            socket.set(LibC.IPPROTO_IP(), LibC.IP_MULTICAST_TTL(), ttl);
        }
    }

    /**
     * Lets others on this host bind the same address and port, and keeps out the groups that only they have joined.
     * Call it before binding.
     */
    public static void sharePort(Socket socket) {
        socket.set(LibC.SOL_SOCKET(), LibC.SO_REUSEADDR(), 1);
        socket.trySet(level(socket), socket.ipv6() ? LibC.IPV6_MULTICAST_ALL() : LibC.IP_MULTICAST_ALL(), 0);
    }

    /**
     * Joins a group, for one source or for any. IPv6 does not check on which interface a socket has joined, so only one
     * that is bound to its interface is spared the group's datagrams from the others.
     */
    public static void join(Socket socket, InetAddress group, @Nullable InetAddress source) {
        int option = source == null ? LibC.MCAST_JOIN_GROUP() : LibC.MCAST_JOIN_SOURCE_GROUP();
        socket.set(level(socket), option, request(socket, group, source));
    }

    /** Leaves a group, if the socket has joined it. */
    public static void leave(Socket socket, InetAddress group) {
        try {
            socket.set(level(socket), LibC.MCAST_LEAVE_GROUP(), request(socket, group, null));
        } catch (SystemException e) {
            // It was not a member.
        }
    }

    /** The request for one source is the request for any, with the source after it. */
    private static UnsafeBuffer request(Socket socket, InetAddress group, @Nullable InetAddress source) {
        UnsafeBuffer request = blank(source == null ? group_req.sizeof() : group_source_req.sizeof());
        request.putInt((int) group_req.gr_interface$offset(), socket.deviceIndex());
        put(group, request, group_req.gr_group$offset());
        if (source != null) {
            put(source, request, group_source_req.gsr_source$offset());
        }
        return request;
    }

    private static int level(Socket socket) {
        return socket.ipv6() ? LibC.IPPROTO_IPV6() : LibC.IPPROTO_IP();
    }

    private static UnsafeBuffer blank(long bytes) {
        return new UnsafeBuffer(new byte[(int) bytes]);
    }

    private static void put(InetAddress address, UnsafeBuffer request, long offset) {
        SocketAddresses.write(
                new InetSocketAddress(address, 0), new UnsafeBuffer(request, (int) offset, SocketAddresses.MAX_BYTES));
    }
}
