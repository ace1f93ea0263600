package io.evenflow.engine.endpoint;

import io.evenflow.engine.agent.PacingAgent;
import io.evenflow.engine.io.QueueLoad;
import io.evenflow.engine.io.SocketHandler;
import io.evenflow.linux.Inbound;
import io.evenflow.linux.SocketOptions;
import io.evenflow.tfrc.core.spi.ConnectionIdReader;
import java.util.Objects;
import org.agrona.collections.Long2ObjectHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Hands what arrives on an endpoint's socket to the flows attached to it, by connection ID if there are several. It
 * also tells them of the socket's drops, room and errors.
 */
final class Demultiplexer implements SocketHandler {
    /** The kernel counts a coalesced buffer as one drop, and it holds this many datagrams at most. */
    private static final int MAX_DATAGRAMS_PER_DROP = 128;

    /** A shared socket's flows hear of errors no more often than this, times their number. */
    private static final long ERROR_GAP_PER_FLOW_NS = 10_000;

    /** A flow, and the socket's count of drops and of overflows when it was last told. */
    private static final class Member {
        final FlowHandler flow;
        int drops;
        int overflows;

        Member(FlowHandler flow, int drops, int overflows) {
            this.flow = flow;
            this.drops = drops;
            this.overflows = overflows;
        }
    }

    private final Long2ObjectHashMap<Member> flows = new Long2ObjectHashMap<>();
    private final EndpointSockets sockets;
    private final PacingAgent agent;
    private final ErrorReader errors;
    private @Nullable BacklogMonitor backlog;
    private @Nullable SocketHandler earlyDatagrams;
    private @Nullable ConnectionIdReader ids;
    private @Nullable StrayHandler strays;
    private int drops;

    // The AF_XDP queue that last brought data, what watches its backlog, and its count of overflows at that time.
    private @Nullable QueueLoad ring;
    private @Nullable BacklogMonitor ringBacklog;
    private int ringOverflows;

    private int overflows;
    private long nextErrorNs = Long.MIN_VALUE;

    /** The only flow, or the one that counts datagrams with an unknown ID as ignored. */
    private @Nullable Member first;

    Demultiplexer(EndpointSockets sockets, PacingAgent agent) {
        this.sockets = sockets;
        this.agent = agent;
        errors = new ErrorReader(sockets.socket, sockets.remoteAddress().getAddress());
        if (!sockets.sends()) {
            // The kernel doubles what was asked for.
            backlog = new BacklogMonitor(() -> SocketOptions.backlogBytes(sockets.socket), 2L * sockets.bufferBytes());
        }
    }

    /** Tells flows apart from now on. Without a handler for strays, one of the flows counts them as ignored. */
    void share(ConnectionIdReader reader, @Nullable StrayHandler handler) {
        ids = reader;
        strays = handler;
        backlog = null;
    }

    void passOnEarlyDatagrams(SocketHandler listener) {
        earlyDatagrams = listener;
    }

    int size() {
        return flows.size();
    }

    void add(FlowHandler flow) {
        Member member = new Member(flow, drops, overflows);
        if (flows.putIfAbsent(flow.connection().connectionId(), member) != null) {
            throw new IllegalStateException("flows that share a socket need different connection IDs");
        }
        first = Objects.requireNonNullElse(first, member);
    }

    /** Removes a flow, and returns whether it was here. */
    boolean remove(FlowHandler flow) {
        Member member = flows.get(flow.connection().connectionId());
        if (member == null || !member.flow.equals(flow)) {
            return false;
        }
        flows.remove(flow.connection().connectionId());
        if (member.equals(first)) {
            first = flows.isEmpty() ? null : flows.values().iterator().next();
        }
        return true;
    }

    @Override
    public void onReceive(Inbound inbound, long nowNs) {
        if (earlyDatagrams != null && !inbound.source().equals(sockets.remoteAddress())) {
            earlyDatagrams.onReceive(inbound, nowNs);
            return;
        }
        earlyDatagrams = null;
        drops = inbound.drops() - drops > 0 ? inbound.drops() : drops;
        dispatch(inbound, nowNs);
        if (backlog != null) {
            grant(backlog.onReceive(inbound.length(), timeFor(backlog, nowNs)));
        }
    }

    @Override
    public void onFrames(Inbound inbound, QueueLoad queue, long nowNs) {
        if (!queue.equals(ring)) {
            ring = queue;
            ringBacklog = backlog == null ? null : new BacklogMonitor(queue::waiting, queue.capacity());
            ringOverflows = queue.overflows();
        }
        overflows += queue.overflows() - ringOverflows;
        ringOverflows = queue.overflows();
        dispatch(inbound, nowNs);
        if (ringBacklog != null) {
            // The flows of a queue share its room equally.
            int frames = inbound.length() > inbound.segmentBytes() ? inbound.length() / inbound.segmentBytes() : 1;
            grant(ringBacklog.onReceive(inbound.length(), frames * queue.flows(), timeFor(ringBacklog, nowNs)));
        }
    }

    @Override
    public boolean takesJoinedDatagrams() {
        return sockets.gro();
    }

    /** A slow handler leaves the time of the poll far behind. */
    private long timeFor(BacklogMonitor monitor, long pollNs) {
        return monitor.isActive() ? agent.readClock() : pollNs;
    }

    private void grant(long room) {
        if (room != BacklogMonitor.NO_NEWS) {
            Objects.requireNonNull(first).flow.onSocketRoom(room);
        }
    }

    private void dispatch(Inbound inbound, long nowNs) {
        if (ids == null) {
            deliver(Objects.requireNonNull(first), inbound, inbound.offset(), inbound.length(), nowNs);
            return;
        }
        // GRO joins datagrams by their addresses, so one buffer may hold those of several flows.
        int end = inbound.offset() + inbound.length();
        for (int at = inbound.offset(); at < end; at += inbound.segmentBytes()) {
            int length = Math.min(inbound.segmentBytes(), end - at);
            Member member = flows.get(ids.read(inbound.buffer(), at, length));
            if (member == null && strays != null) {
                strays.onStray(inbound.buffer(), at, length, nowNs);
            } else {
                deliver(member == null ? Objects.requireNonNull(first) : member, inbound, at, length, nowNs);
            }
        }
    }

    private void deliver(Member member, Inbound inbound, int offset, int length, long nowNs) {
        tellDrops(member, drops);
        member.flow.onDatagrams(inbound, offset, length, nowNs);
    }

    private void tellDrops(Member member, int total) {
        if (total - member.drops > 0) {
            int datagramsPerDrop = sockets.gro() ? MAX_DATAGRAMS_PER_DROP : 1;
            member.flow.onSocketDrops((long) (total - member.drops) * datagramsPerDrop);
            member.drops = total;
        }
        if (member.overflows != overflows) {
            // A ring does not say how many it dropped.
            member.flow.onSocketDrops(Integer.MAX_VALUE);
            member.overflows = overflows;
        }
    }

    void onReport(Inbound inbound, long nowNs) {
        Objects.requireNonNull(first).flow.onReport(inbound, nowNs);
    }

    void readDrops(FlowHandler flow) {
        Member member = Objects.requireNonNull(flows.get(flow.connection().connectionId()));
        tellDrops(member, SocketOptions.drops(sockets.socket));
    }

    @Override
    public void onError(int errno, long nowNs) {
        takeError(errno);
    }

    /**
     * Tells the flows of an error. Returns whether it was about an earlier packet, so that the call may be repeated.
     */
    boolean takeError(int errno) {
        SocketError error = SocketError.of(errno);
        if (error == SocketError.BACK_PRESSURE) {
            return false;
        }
        errors.read(errno);
        if (error == SocketError.TOO_LONG) {
            sockets.mtu.read();
        }
        if (agent.nowNs() >= nextErrorNs) {
            nextErrorNs = agent.nowNs() + (flows.size() - 1) * ERROR_GAP_PER_FLOW_NS;
            for (Member member : flows.values()) {
                member.flow.onError(error, errors.text());
            }
        }
        return errors.isFromNetwork();
    }
}
