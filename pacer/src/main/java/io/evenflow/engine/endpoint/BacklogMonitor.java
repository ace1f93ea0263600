package io.evenflow.engine.endpoint;

import java.util.function.IntSupplier;

/**
 * Watches how full a receiving socket is, and works out how much more its sender may send. Without that, a receiver
 * that is slower than its sender drops packets, and the controller takes them for the path's loss.
 */
final class BacklogMonitor {
    /** Means that the sender need not be told anything. */
    static final long NO_NEWS = -1;

    /** The sender is limited for this long after a backlog was last seen. */
    private static final long ACTIVE_NS = 10_000_000_000L;

    /** The socket is looked at this often in the time that it would take to fill. */
    private static final int READINGS_PER_BUFFER = 6;

    /** While it limits the sender, it is also looked at this often, so that the sender's credit does not lapse. */
    private static final long REFRESH_NS = 5_000_000;

    /** A buffer that is fuller than this has a backlog. */
    private static final double BACKLOG_SHARE = 1.0 / 8;

    /** The sender may fill the buffer so far. The rest is for what it sends before it hears. */
    private static final double TARGET_SHARE = 3.0 / 4;

    /** About what the kernel charges for a buffer, beyond its datagrams. */
    private static final int OVERHEAD_BYTES = 1024;

    private final IntSupplier backlogBytes;
    private final long capacity;
    private long bytes;
    private long charged;
    private long activeUntilNs;
    private long readNs;
    private boolean active;

    /** Takes the way to read the socket's backlog, and its capacity, both in the kernel's units or both in frames. */
    BacklogMonitor(IntSupplier backlogBytes, long capacity) {
        this.backlogBytes = backlogBytes;
        this.capacity = capacity;
    }

    /**
     * Counts a buffer that was read. Returns the bytes of datagrams that the sender may send from now, or
     * {@code Long.MAX_VALUE} to lift the limit, or {@link #NO_NEWS}.
     */
    long onReceive(int length, long nowNs) {
        return onReceive(length, length + OVERHEAD_BYTES, nowNs);
    }

    /** Does the same for a buffer that took so much of the capacity. */
    long onReceive(int length, int charge, long nowNs) {
        bytes += length;
        charged += charge;
        return charged * READINGS_PER_BUFFER >= capacity || (active && nowNs - readNs >= REFRESH_NS)
                ? read(nowNs)
                : NO_NEWS;
    }

    /** Returns whether it limits the sender. */
    boolean isActive() {
        return active;
    }

    private long read(long nowNs) {
        double dataShare = (double) bytes / (double) charged;
        readNs = nowNs;
        bytes = 0;
        charged = 0;
        int backlog = backlogBytes.getAsInt();
        if (backlog > BACKLOG_SHARE * (double) capacity) {
            active = true;
            activeUntilNs = nowNs + ACTIVE_NS;
        } else if (!active) {
            return NO_NEWS;
        } else if (nowNs >= activeUntilNs) {
            active = false;
            return Long.MAX_VALUE;
        }
        return (long) (Math.max(0, TARGET_SHARE * (double) capacity - backlog) * dataShare);
    }
}
