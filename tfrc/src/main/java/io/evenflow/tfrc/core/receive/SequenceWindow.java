package io.evenflow.tfrc.core.receive;

import io.evenflow.flow.Counter;
import io.evenflow.tfrc.core.stats.Measurements;
import org.jspecify.annotations.Nullable;

/** Keeps the receiver's packet counters, telling new packets from copies by a window of recent sequence numbers. */
public final class SequenceWindow {
    /** The usual window, in packets. It takes 8 KB. */
    public static final int WINDOW = 1 << 16;

    private final Measurements local;
    private final long[] seen;
    private final int window;
    final OverduePackets overdue;
    private long next;
    private long received;
    private long lost;
    private long socketDrops;

    /** The most datagrams that the socket can have dropped since the last packet. */
    private long unexplainedDrops;

    /** What is told of holes, while a test is being measured. */
    @Nullable
    LossRunMeter runs;

    /** Expects sequence number 0 first. The window is a power of two, from 64 packets. */
    public SequenceWindow(Measurements local, int window) {
        this.window = window;
        this.seen = new long[window / Long.SIZE];
        this.local = local;
        overdue = new OverduePackets(local);
    }

    /** Returns one more than the highest sequence number so far. */
    public long next() {
        return next;
    }

    /** Returns the number of data packets received, each counted once. */
    public long received() {
        return received;
    }

    long lost() {
        return lost;
    }

    /** Counts a packet, and returns whether it is to be delivered. A repair that comes late is no reordering. */
    public boolean admit(long sequence, int bytes, boolean repair) {
        boolean late = sequence < next;
        if (late && !isHole(sequence)) {
            local.add(next - sequence > window ? Counter.PACKETS_TOO_LATE : Counter.PACKETS_DUPLICATED, 1);
            return false;
        } else if (late && !repair) {
            local.add(Counter.PACKETS_REORDERED, 1);
        }
        mark(sequence);
        count(1, bytes);
        return true;
    }

    /** Counts so many packets of one length that come next, in order. */
    void admitRun(int packets, int bytes) {
        unexplainedDrops = 0;
        for (long end = next + packets; next < end; ) {
            long bits = Math.min(end - next, Long.SIZE - (next & (Long.SIZE - 1)));
            seen[wordOf(next)] |= (-1L >>> (Long.SIZE - bits)) << next;
            next += bits;
        }
        count(packets, (long) packets * bytes);
    }

    private void count(int packets, long bytes) {
        received += packets;
        local.addPackets(Counter.PACKETS_RECEIVED, packets, Counter.BYTES_RECEIVED, bytes);
    }

    /** Takes a sequence number that held no data, and so is neither received nor lost. Returns whether it was new. */
    public boolean admitNonData(long sequence) {
        boolean isNew = sequence >= next || isHole(sequence);
        if (isNew) {
            mark(sequence);
        }
        return isNew;
    }

    /** Counts the next gap, up to so many packets, as socket drops and not as path loss. */
    public void onSocketDrops(long atMost) {
        unexplainedDrops += Math.clamp(atMost, 0, Long.MAX_VALUE - unexplainedDrops);
    }

    /** Counts exactly so many socket drops, on a protocol whose packets are numbered as they arrive. */
    public void onCountedDrops(long packets) {
        onSocketDrops(packets);
        skipTo(next + packets);
        next += packets;
    }

    /** Counts the missing tail, now that the sender has said how many data packets it sent. */
    void settle(long packetsSent) {
        addLoss(Math.max(0, packetsSent - received - lost));
        setLost(Math.max(0, packetsSent - received));
    }

    private void addLoss(long packets) {
        socketDrops += Math.min(packets, unexplainedDrops);
        unexplainedDrops = 0;
        setLost(lost + packets);
    }

    private void skipTo(long sequence) {
        long gap = sequence - next;
        addLoss(gap);
        if (runs != null && gap > 0) {
            runs.onHole(next, sequence);
        }
        for (long left = Math.min(gap, window); left > 0; ) {
            long from = sequence - left;
            long bits = Math.min(left, Long.SIZE - (from & (Long.SIZE - 1)));
            seen[wordOf(from)] &= ~((-1L >>> (Long.SIZE - bits)) << from);
            left -= bits;
        }
    }

    private boolean isHole(long sequence) {
        return next - sequence <= window && (seen[wordOf(sequence)] & (1L << sequence)) == 0;
    }

    private void mark(long sequence) {
        if (sequence < next) {
            setLost(lost - 1);
            if (runs != null) {
                runs.onLate(sequence);
            }
            overdue.onLate(sequence);
        } else {
            if (sequence > next || unexplainedDrops > 0) {
                skipTo(sequence);
            }
            next = sequence + 1;
        }
        seen[wordOf(sequence)] |= 1L << sequence;
    }

    private void setLost(long packets) {
        lost = packets;
        socketDrops = Math.min(socketDrops, lost);
        local.set(Counter.SOCKET_DROPS, socketDrops);
        local.set(Counter.PACKETS_LOST, lost);
    }

    private int wordOf(long sequence) {
        return (int) (sequence & (window - 1)) >>> 6;
    }
}
