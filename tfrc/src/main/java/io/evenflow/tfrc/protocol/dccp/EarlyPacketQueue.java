package io.evenflow.tfrc.protocol.dccp;

import io.evenflow.tfrc.protocol.dccp.packet.DccpPacket;
import java.util.ArrayDeque;
import java.util.Queue;
import org.agrona.concurrent.UnsafeBuffer;

/**
 * The packets of an accepted connection that reached the listener's socket. Linux sends data at once, before the
 * connection has a socket of its own. A raw listener goes on getting copies of every packet, which are ignored.
 */
final class EarlyPacketQueue {
    /** More than a first round trip holds. The rest count as lost. */
    private static final int CAPACITY = 256;

    record Held(UnsafeBuffer bytes, int ecn) {}

    private final Queue<Held> held = new ArrayDeque<>();
    private long firstOwn = Long.MAX_VALUE;
    private long newestHeld = Long.MIN_VALUE;

    /** Keeps a copy of a packet, unless the connection's own socket will have it. Returns whether it did. */
    boolean offer(DccpPacket packet, long sequence) {
        if (sequence >= firstOwn || held.size() == CAPACITY) {
            return false;
        }
        byte[] copy = new byte[packet.length()];
        packet.buffer.getBytes(packet.start, copy);
        return held.add(new Held(new UnsafeBuffer(copy), packet.ecn));
    }

    boolean isEmpty() {
        return held.isEmpty();
    }

    Held remove() {
        return held.remove();
    }

    /** Notes a held packet that proved valid. */
    void onProcessed(long sequence) {
        newestHeld = Math.max(newestHeld, sequence);
    }

    /** Notes a valid packet from the connection's own socket. */
    void onOwnSocketPacket(long sequence) {
        if (firstOwn == Long.MAX_VALUE) {
            firstOwn = sequence;
        }
    }

    /** Returns whether a packet from the connection's own raw socket has come by the listener's already. */
    boolean isDuplicate(long sequence) {
        return sequence <= newestHeld;
    }
}
