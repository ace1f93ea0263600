package io.evenflow.tfrc.stream.rtp;

import java.util.ArrayDeque;
import org.agrona.DirectBuffer;
import org.jspecify.annotations.Nullable;

/** The packets that wait, in order of arrival. It allocates only when more wait than ever have. */
final class HeldPackets {
    private static final int MAX_BYTES = 64 << 20;

    private final ArrayDeque<HeldPacket> byArrival = new ArrayDeque<>();
    private final ArrayDeque<HeldPacket> spare = new ArrayDeque<>();
    private int usedBytes;
    private int spareBytes;

    HeldPacket add(DirectBuffer buffer, int offset, int length, long nowNs) {
        HeldPacket packet = spare.poll();
        if (packet == null) {
            packet = new HeldPacket();
        } else {
            spareBytes -= packet.buffer.capacity();
        }
        packet.fill(buffer, offset, length, nowNs);
        usedBytes += packet.buffer.capacity();
        byArrival.add(packet);
        return packet;
    }

    /** Returns the packet that has waited longest, if any still does. */
    @Nullable
    HeldPacket oldest() {
        while (!byArrival.isEmpty() && byArrival.element().length == 0) {
            HeldPacket gone = byArrival.remove();
            usedBytes -= gone.buffer.capacity();
            if (usedBytes + spareBytes < MAX_BYTES) {
                spare.push(gone);
                spareBytes += gone.buffer.capacity();
            }
        }
        return byArrival.peek();
    }

    boolean isFull() {
        return usedBytes >= MAX_BYTES;
    }
}
