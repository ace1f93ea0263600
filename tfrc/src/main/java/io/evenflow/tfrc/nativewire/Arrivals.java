package io.evenflow.tfrc.nativewire;

import io.evenflow.flow.Counter;
import io.evenflow.tfrc.wire.Measurements;

/** Keeps the receiver's packet counters, telling new packets from copies by a window of recent sequence numbers. */
final class Arrivals {
    static final int WINDOW = 1 << 16;

    private final Measurements local;
    private final long[] seen = new long[WINDOW / Long.SIZE];
    private long next;
    private long unexplainedDrops;

    Arrivals(Measurements local) {
        this.local = local;
    }

    /** Returns one more than the highest sequence number so far. */
    long next() {
        return next;
    }

    /** Counts a packet, and returns whether it is to be delivered. */
    boolean admit(long sequence, int bytes, boolean omitted) {
        if (sequence >= next) {
            if (sequence > next || unexplainedDrops > 0) {
                skipTo(sequence);
            }
            next = sequence + 1;
        } else if (!fillsHole(sequence)) {
            return false;
        }
        seen[wordOf(sequence)] |= 1L << sequence;
        local.add(Counter.PACKETS_RECEIVED, 1);
        local.add(Counter.BYTES_RECEIVED, bytes);
        if (omitted) {
            local.add(Counter.PACKETS_OMITTED, 1);
            local.add(Counter.BYTES_OMITTED, bytes);
        }
        return true;
    }

    void onSocketDrops(long atMost) {
        unexplainedDrops += Math.clamp(atMost, 0, Long.MAX_VALUE - unexplainedDrops);
    }

    /** Counts the missing tail, now that the sender has said how much it sent. */
    void settle(long packetsSent) {
        if (packetsSent > next) {
            skipTo(packetsSent);
        }
        setLost(Math.max(0, packetsSent - local.get(Counter.PACKETS_RECEIVED)));
    }

    private void skipTo(long sequence) {
        long gap = sequence - next;
        local.add(Counter.PACKETS_LOST, gap);
        local.add(Counter.SOCKET_DROPS, Math.min(gap, unexplainedDrops));
        unexplainedDrops = 0;
        for (long left = Math.min(gap, WINDOW); left > 0; ) {
            long from = sequence - left;
            long bits = Math.min(left, Long.SIZE - (from & (Long.SIZE - 1)));
            seen[wordOf(from)] &= ~((-1L >>> (Long.SIZE - bits)) << from);
            left -= bits;
        }
    }

    private boolean fillsHole(long sequence) {
        if (next - sequence > WINDOW) {
            local.add(Counter.PACKETS_TOO_LATE, 1);
            return false;
        }
        if ((seen[wordOf(sequence)] & (1L << sequence)) != 0) {
            local.add(Counter.PACKETS_DUPLICATED, 1);
            return false;
        }
        local.add(Counter.PACKETS_REORDERED, 1);
        setLost(local.get(Counter.PACKETS_LOST) - 1);
        return true;
    }

    private void setLost(long lost) {
        local.set(Counter.SOCKET_DROPS, Math.min(lost, local.get(Counter.SOCKET_DROPS)));
        local.set(Counter.PACKETS_LOST, lost);
    }

    private static int wordOf(long sequence) {
        return (int) (sequence & (WINDOW - 1)) >>> 6;
    }
}
