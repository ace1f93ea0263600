package io.evenflow.pacer.socket;

import io.evenflow.linux.Inbound;
import java.util.Objects;
import org.agrona.collections.Long2ObjectHashMap;
import org.jspecify.annotations.Nullable;

/** Hands what arrives on an endpoint's socket to the flows attached to it, by connection ID if there are several. */
final class Demultiplexer {
    /** The kernel counts a coalesced buffer as one drop, and it holds this many datagrams at most. */
    private static final int MAX_DATAGRAMS_PER_DROP = 128;

    private final Long2ObjectHashMap<FlowHandler> flows = new Long2ObjectHashMap<>();
    private final int datagramsPerDrop;
    private int drops;

    /** The only flow, or the one that counts datagrams with an unknown ID as ignored. */
    private @Nullable FlowHandler first;

    Demultiplexer(boolean gro) {
        datagramsPerDrop = gro ? MAX_DATAGRAMS_PER_DROP : 1;
    }

    boolean isEmpty() {
        return flows.isEmpty();
    }

    void add(FlowHandler flow) {
        if (flows.putIfAbsent(flow.connection().connectionId(), flow) != null) {
            throw new IllegalStateException("flows that share a socket need different connection IDs");
        }
        first = Objects.requireNonNullElse(first, flow);
    }

    void remove(FlowHandler flow) {
        flows.remove(flow.connection().connectionId(), flow);
        first = flows.isEmpty() ? null : flows.values().iterator().next();
    }

    void onReceive(Inbound inbound, long nowNs) {
        onDropCount(inbound.drops());
        FlowHandler fallback = Objects.requireNonNull(first);
        if (flows.size() == 1) {
            fallback.onDatagrams(inbound, inbound.offset(), inbound.length(), nowNs);
            return;
        }
        // GRO joins datagrams by their addresses, so one buffer may hold those of several flows.
        int end = inbound.offset() + inbound.length();
        for (int at = inbound.offset(); at < end; at += inbound.segmentBytes()) {
            int length = Math.min(inbound.segmentBytes(), end - at);
            long id = fallback.connection().connectionIdOf(inbound.buffer(), at, length);
            flows.getOrDefault(id, fallback).onDatagrams(inbound, at, length, nowNs);
        }
    }

    void onReport(Inbound inbound, long nowNs) {
        Objects.requireNonNull(first).onReport(inbound, nowNs);
    }

    /** Takes the socket's running count of drops. */
    void onDropCount(int total) {
        if (total - drops > 0) {
            for (FlowHandler flow : flows.values()) {
                flow.onSocketDrops((long) (total - drops) * datagramsPerDrop);
            }
            drops = total;
        }
    }

    void onError(SocketError error, String cause) {
        for (FlowHandler flow : flows.values()) {
            flow.onError(error, cause);
        }
    }
}
