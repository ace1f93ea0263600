package io.evenflow.linux;

import io.evenflow.linux.generated.libc.LibC;
import io.evenflow.linux.generated.libc.group_req;
import io.evenflow.linux.generated.libc.group_source_req;
import io.evenflow.linux.generated.libc.ip_mreqn;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import org.agrona.concurrent.UnsafeBuffer;
import org.jspecify.annotations.Nullable;

/** The socket options for multicast. An interface is given by its index, and 0 lets the routes choose. */
public final class Multicast {
    private Multicast() {}

    /** Chooses the interface by which a socket's multicast leaves, and how many hops it may travel. */
    public static void sendThrough(Socket socket, int interfaceIndex, int ttl) {
        if (socket.ipv6()) {
            socket.set(LibC.IPPROTO_IPV6(), LibC.IPV6_MULTICAST_IF(), interfaceIndex);
            socket.set(LibC.IPPROTO_IPV6(), LibC.IPV6_MULTICAST_HOPS(), ttl);
        } else {
            UnsafeBuffer request = blank(ip_mreqn.sizeof());
            request.putInt((int) ip_mreqn.imr_ifindex$offset(), interfaceIndex);
            socket.set(LibC.IPPROTO_IP(), LibC.IP_MULTICAST_IF(), request);
            socket.set(LibC.IPPROTO_IP(), LibC.IP_MULTICAST_TTL(), ttl);
        }
    }

    /** Lets other receivers on this host bind the same group and port. Call it before binding. */
    public static void shareGroup(Socket socket) {
        socket.set(LibC.SOL_SOCKET(), LibC.SO_REUSEADDR(), 1);
    }

    /** Joins a group, for one source or for any. The socket gets nothing from groups that only others have joined. */
    public static void join(Socket socket, InetAddress group, @Nullable InetAddress source, int interfaceIndex) {
        int level = socket.ipv6() ? LibC.IPPROTO_IPV6() : LibC.IPPROTO_IP();
        socket.trySet(level, socket.ipv6() ? LibC.IPV6_MULTICAST_ALL() : LibC.IP_MULTICAST_ALL(), 0);
        // The request for one source is the request for any, with the source after it.
        UnsafeBuffer request = blank(source == null ? group_req.sizeof() : group_source_req.sizeof());
        request.putInt((int) group_req.gr_interface$offset(), interfaceIndex);
        put(group, request, group_req.gr_group$offset());
        if (source != null) {
            put(source, request, group_source_req.gsr_source$offset());
        }
        socket.set(level, source == null ? LibC.MCAST_JOIN_GROUP() : LibC.MCAST_JOIN_SOURCE_GROUP(), request);
    }

    private static UnsafeBuffer blank(long bytes) {
        return new UnsafeBuffer(new byte[(int) bytes]);
    }

    private static void put(InetAddress address, UnsafeBuffer request, long offset) {
        SocketAddresses.write(
                new InetSocketAddress(address, 0), new UnsafeBuffer(request, (int) offset, SocketAddresses.MAX_BYTES));
    }
}
