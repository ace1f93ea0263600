package io.evenflow.engine.endpoint;

import io.evenflow.linux.Inbound;
import io.evenflow.tfrc.core.spi.ConnectionIdReader;
import java.util.Objects;
import org.agrona.collections.Long2ObjectHashMap;
import org.jspecify.annotations.Nullable;

/** Hands what arrives on an endpoint's socket to the flows attached to it, by connection ID if there are several. */
final class Demultiplexer {
    /** The kernel counts a coalesced buffer as one drop, and it holds this many datagrams at most. */
    private static final int MAX_DATAGRAMS_PER_DROP = 128;

    /** A shared socket's flows hear of errors no more often than this, times their number. */
    private static final long ERROR_GAP_PER_FLOW_NS = 10_000;

    /** A flow, and the socket's count of drops when it was last told. */
    private static final class Member {
        final FlowHandler flow;
        int drops;

        Member(FlowHandler flow, int drops) {
            this.flow = flow;
            this.drops = drops;
        }
    }

    private final Long2ObjectHashMap<Member> flows = new Long2ObjectHashMap<>();
    private final int datagramsPerDrop;
    private @Nullable ConnectionIdReader ids;
    private @Nullable StrayHandler strays;
    private int drops;
    private long nextErrorNs = Long.MIN_VALUE;

    /** The only flow, or the one that counts datagrams with an unknown ID as ignored. */
    private @Nullable Member first;

    Demultiplexer(boolean gro) {
        datagramsPerDrop = gro ? MAX_DATAGRAMS_PER_DROP : 1;
    }

    /** Tells flows apart from now on. Without a handler for strays, one of the flows counts them as ignored. */
    void share(ConnectionIdReader reader, @Nullable StrayHandler handler) {
        ids = reader;
        strays = handler;
    }

    int size() {
        return flows.size();
    }

    void add(FlowHandler flow) {
        Member member = new Member(flow, drops);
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

    void onReceive(Inbound inbound, long nowNs) {
        drops = inbound.drops() - drops > 0 ? inbound.drops() : drops;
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
            member.flow.onSocketDrops((long) (total - member.drops) * datagramsPerDrop);
            member.drops = total;
        }
    }

    void onReport(Inbound inbound, long nowNs) {
        Objects.requireNonNull(first).flow.onReport(inbound, nowNs);
    }

    /** Tells the flow of a socket that is not shared how much room that has. */
    void onSocketRoom(long bytes) {
        Objects.requireNonNull(first).flow.onSocketRoom(bytes);
    }

    /** Tells a flow of drops, given the socket's running count of them. */
    void onDropCount(FlowHandler flow, int total) {
        tellDrops(Objects.requireNonNull(flows.get(flow.connection().connectionId())), total);
    }

    void onError(SocketError error, String cause, long nowNs) {
        if (nowNs >= nextErrorNs) {
            nextErrorNs = nowNs + (flows.size() - 1) * ERROR_GAP_PER_FLOW_NS;
            for (Member member : flows.values()) {
                member.flow.onError(error, cause);
            }
        }
    }
}
