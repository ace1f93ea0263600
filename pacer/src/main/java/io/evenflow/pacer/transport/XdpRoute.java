package io.evenflow.pacer.transport;

import io.evenflow.EvenflowException;
import io.evenflow.flow.FailureCause;
import io.evenflow.linux.Errno;
import io.evenflow.linux.Messages;
import io.evenflow.linux.Routes;
import io.evenflow.linux.Socket;
import io.evenflow.linux.SocketOptions;
import io.evenflow.linux.SystemException;
import io.evenflow.linux.XdpSocket;
import java.util.Objects;
import org.agrona.concurrent.UnsafeBuffer;
import org.jspecify.annotations.Nullable;

/** One socket's way through AF_XDP. It follows the kernel's routes and neighbours, which its frames never consult. */
final class XdpRoute {
    private static final long REFRESH_NS = 1_000_000_000;
    private static final long RESOLVING_POLL_NS = 1_000_000;
    private static final long ROUTELESS_POLL_NS = 50_000_000;

    /** As long as the kernel's three solicitations take. */
    private static final long MAX_UNRESOLVED_NS = 3_000_000_000L;

    private final Socket socket;
    private final XdpSocketTable ports;
    private final Routes routes;
    private final UnsafeBuffer payload = new UnsafeBuffer();
    private XdpSocketTable.Egress egress;
    private @Nullable FrameWriter writer;
    private int trafficClass;
    private int maxLength;
    private long refreshNs;
    private long resolvedNs;
    private boolean routeless;

    XdpRoute(Socket socket, XdpSocketTable ports, Routes routes, long nowNs) {
        this.socket = socket;
        this.ports = ports;
        this.routes = routes;
        resolvedNs = nowNs;
        egress = ports.egressFor(socket, routes);
        follow(egress, nowNs);
    }

    XdpSocket port() {
        return egress.port();
    }

    String interfaceName() {
        return egress.device().name();
    }

    private void follow(XdpSocketTable.Egress found, long nowNs) {
        if (found.nextHopMac() >= 0) {
            FrameWriter fresh = new FrameWriter(socket, found.device().mac(), found.nextHopMac());
            writer = fresh;
            resolvedNs = nowNs;
            trafficClass = SocketOptions.trafficClass(socket);
            maxLength = SocketOptions.pathMtu(socket) + FrameWriter.ETHERNET_BYTES - fresh.headerBytes();
        } else if (!found.route().equals(egress.route())) {
            writer = null;
            resolvedNs = nowNs;
        } else if (writer == null && nowNs - resolvedNs > MAX_UNRESOLVED_NS) {
            throw new EvenflowException(found.unresolved() + "; without CAP_NET_ADMIN, ping it first");
        }
        // A neighbour that the kernel has only forgotten, for want of traffic of its own, keeps its address.
        egress = found;
        refreshNs = nowNs + (writer == null ? RESOLVING_POLL_NS : REFRESH_NS);
    }

    /** Looks the route up again if that is due. Returns 0 if frames can be written, or else a negative errno. */
    int prepare(long nowNs) {
        if (nowNs >= refreshNs) {
            try {
                follow(ports.egressFor(socket, routes), nowNs);
                routeless = false;
            } catch (SystemException e) {
                routeless = true;
                refreshNs = nowNs + ROUTELESS_POLL_NS;
            }
        }
        if (routeless) {
            return -Errno.ENETUNREACH;
        }
        return writer == null ? -Errno.EAGAIN : 0;
    }

    /** Queues messages in free frames until one is too long. Returns how many, or a negative errno if none. */
    int queue(Messages messages, int count) {
        FrameWriter frames = Objects.requireNonNull(writer);
        XdpSocket port = egress.port();
        int room = port.frameBytes() - frames.headerBytes();
        for (int i = 0; i < count; i++) {
            messages.wrapOutgoing(i, payload);
            if (payload.capacity() > Math.min(maxLength, room)) {
                return i > 0 ? i : refuse(payload.capacity(), room);
            }
            int own = messages.trafficClass(i);
            port.queue(frames.write(
                    port.frames(), port.nextFrame(), payload, own == Messages.SOCKETS_CLASS ? trafficClass : own));
        }
        return count;
    }

    private int refuse(int length, int room) {
        if (room < maxLength) {
            throw new EvenflowException(
                    FailureCause.DATAGRAM_TOO_LONG,
                    "datagrams of " + length + " bytes exceed an AF_XDP frame; use " + room + " or fewer",
                    null);
        }
        return -Errno.EMSGSIZE;
    }
}
