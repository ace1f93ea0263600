package io.evenflow.pacer.socket;

import java.util.function.IntSupplier;

/**
 * Bounds what a socket has waiting in its own host's queueing discipline and driver, so that a slow link there slows
 * the sender and adds little delay. The bound follows the rate at which data has lately left.
 */
final class HostQueueLimit {
    private static final long TARGET_DELAY_NS = 8_000_000;
    private static final long RATE_WINDOW_NS = 2_000_000;

    /** About two datagrams, with the kernel's overhead. */
    private static final long MIN_BYTES = 4_500;

    /** A queue that was found empty may take this much, so that a slow flow seldom has to look at it. */
    private static final long MIN_BYTES_IF_EMPTY = 32 << 10;

    private final IntSupplier queuedBytes;
    private long limit;
    private long room = -1;
    private long windowStartNs;
    private long windowBytes;
    private long bytesPerTarget;

    HostQueueLimit(IntSupplier queuedBytes) {
        this.queuedBytes = queuedBytes;
    }

    /** Returns how many more bytes may be sent now. It asks the kernel only once half of the limit has been used. */
    long room(long nowNs) {
        if (2 * room < limit) {
            if (nowNs - windowStartNs >= RATE_WINDOW_NS) {
                long latest = (long) ((double) windowBytes * TARGET_DELAY_NS / (nowNs - windowStartNs));
                // A window on a slow link holds few packets, so the estimate falls by halves.
                bytesPerTarget = Math.max(latest, (bytesPerTarget + latest) / 2);
                windowStartNs = nowNs;
                windowBytes = 0;
            }
            int queued = queuedBytes.getAsInt();
            limit = Math.max(bytesPerTarget, queued == 0 ? MIN_BYTES_IF_EMPTY : MIN_BYTES);
            room = limit - queued;
        }
        return room;
    }

    void onSent(int bytes) {
        room -= bytes;
        windowBytes += bytes;
    }

    /** Returns whether any of the socket's own packets wait. */
    boolean hasBacklog() {
        return queuedBytes.getAsInt() > 0;
    }
}
