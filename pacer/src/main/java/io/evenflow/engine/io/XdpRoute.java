package io.evenflow.engine.io;

import io.evenflow.EvenflowException;
import io.evenflow.flow.FailureCause;
import io.evenflow.linux.Errno;
import io.evenflow.linux.Messages;
import io.evenflow.linux.Socket;
import io.evenflow.linux.SocketOptions;
import io.evenflow.linux.SystemException;
import io.evenflow.linux.xdp.TransmitQueue;
import io.evenflow.linux.xdp.XdpQueue;
import java.util.Objects;
import org.agrona.collections.MutableInteger;
import org.agrona.concurrent.UnsafeBuffer;
import org.jspecify.annotations.Nullable;

/** One socket's way through AF_XDP. It follows the answers of the socket's route look-up, and never waits for one. */
final class XdpRoute {
    /** How often the socket's own path MTU, TTL and traffic class are read again. */
    private static final long REFRESH_NS = 1_000_000_000;

    private static final long RETRY_NS = 50_000_000;

    /** How long a route that cannot be used is borne: as long as the kernel's three solicitations take. */
    private static final long MAX_UNUSABLE_NS = 3_000_000_000L;

    private final Socket socket;
    private final RouteLookup lookup;
    private final UnsafeBuffer payload = new UnsafeBuffer();
    private MutableInteger queuedBytes = new MutableInteger();
    private RouteLookup.@Nullable Answer followed;
    private XdpDevices.@Nullable Egress egress;
    private @Nullable FrameWriter writer;
    private int trafficClass;
    private int maxLength;
    private int error;
    private long refreshNs;
    private boolean unusable = true;
    private long unusableSinceNs;

    XdpRoute(Socket socket, RouteLookup lookup, long nowNs) {
        this.socket = socket;
        this.lookup = lookup;
        unusableSinceNs = nowNs;
    }

    /** Returns the way out, once {@link #prepare} has succeeded. */
    XdpDevices.Egress egress() {
        return Objects.requireNonNull(egress);
    }

    /** Takes up the latest answer. Returns 0 if frames can be written, or else a negative errno. */
    int prepare(long nowNs) {
        RouteLookup.Answer answer = lookup.answer();
        if (answer == null) {
            if (nowNs - unusableSinceNs > RouteLookup.MAX_WAIT_NS) {
                throw new EvenflowException(RouteLookup.UNANSWERED);
            }
            return -Errno.EAGAIN;
        }
        if (!answer.equals(followed) || nowNs >= refreshNs) {
            followed = answer;
            error = follow(answer, nowNs);
            refreshNs = nowNs + (error == 0 ? REFRESH_NS : RETRY_NS);
        }
        return -error;
    }

    private int follow(RouteLookup.Answer answer, long nowNs) {
        try {
            use(answer.orThrow());
        } catch (SystemException e) {
            unusable = false;
            // These are what an ordinary send gets from an unreachable, a blackhole and a prohibit route.
            int errno = e.errno();
            return errno == Errno.EHOSTUNREACH || errno == Errno.EINVAL || errno == Errno.EACCES
                    ? errno
                    : Errno.ENETUNREACH;
        } catch (EvenflowException e) {
            // While a flow's own route is missing, the kernel may offer another, such as a tunnel's.
            if (egress == null || staysUnusable(nowNs)) {
                throw e;
            }
            return Errno.ENETUNREACH;
        }
        if (writer != null) {
            unusable = false;
            return 0;
        } else if (staysUnusable(nowNs)) {
            throw new EvenflowException(egress().unresolved() + "; without CAP_NET_ADMIN, ping it first");
        }
        return Errno.EAGAIN;
    }

    private boolean staysUnusable(long nowNs) {
        unusableSinceNs = unusable ? unusableSinceNs : nowNs;
        unusable = true;
        return nowNs - unusableSinceNs > MAX_UNUSABLE_NS;
    }

    private void use(XdpDevices.Egress found) {
        XdpDevices.Egress before = egress;
        egress = found;
        if (before != null && !found.queue().equals(before.queue())) {
            queuedBytes = new MutableInteger();
        }
        if (found.nextHopMac() >= 0) {
            writer = new FrameWriter(socket, found.device().mac(), found.nextHopMac());
        } else if (before != null && !found.route().equals(before.route())) {
            writer = null;
        }
        // A neighbour that the kernel has only forgotten, for want of traffic of its own, keeps its address.
        trafficClass = SocketOptions.trafficClass(socket);
        maxLength = SocketOptions.pathLimit(socket);
    }

    /** Returns the bytes of this socket's frames that wait in the ring or in the driver. */
    int queuedBytes() {
        // A zero-copy driver may report its completions only when more frames follow, so its count would never fall.
        // Frames held for a link that is down do not count either, since only a send reports that error.
        if (egress == null
                || egress.queue().zeroCopy()
                || egress.queue().transmit().flush() < 0) {
            return 0;
        }
        egress.queue().transmit().reclaim();
        return queuedBytes.value;
    }

    /** Queues messages in free frames until one is too long. Returns how many, or a negative errno if none. */
    int queue(Messages messages, int count) {
        FrameWriter frames = Objects.requireNonNull(writer);
        XdpQueue queue = egress().queue();
        TransmitQueue port = queue.transmit();
        int room = queue.frameBytes() - frames.headerBytes();
        for (int i = 0; i < count; i++) {
            messages.wrapOutgoing(i, payload);
            if (payload.capacity() > Math.min(maxLength, room)) {
                return i > 0 ? i : refuse(payload.capacity(), room);
            }
            int own = messages.trafficClass(i);
            port.queue(
                    frames.write(
                            queue.frames(),
                            port.nextFrame(),
                            payload,
                            own == Messages.SOCKETS_CLASS ? trafficClass : own),
                    queuedBytes);
        }
        return count;
    }

    private int refuse(int length, int room) {
        // The flow may have seen the MTU rise first.
        try {
            maxLength = SocketOptions.pathLimit(socket);
        } catch (SystemException e) {
            return -Errno.ENETUNREACH;
        }
        if (length <= Math.min(maxLength, room)) {
            return -Errno.EAGAIN;
        } else if (room < maxLength) {
            throw new EvenflowException(
                    FailureCause.DATAGRAM_TOO_LONG,
                    "datagrams of " + length + " bytes exceed an AF_XDP frame; use " + room + " or fewer",
                    null);
        }
        return -Errno.EMSGSIZE;
    }
}
