package io.evenflow.engine.endpoint;

import java.util.function.IntSupplier;

/**
 * Bounds what a socket has waiting in its own host's queueing discipline and driver, so that a slow link there slows
 * the sender and adds little delay. The bound follows the rate at which data has lately left.
 */
final class HostQueueLimit {
    private static final long TARGET_DELAY_NS = 5_000_000;

    // What was sent has all left if the queue is empty. Otherwise only a longer time shows the rate at which it drains.
    private static final long WINDOW_IF_EMPTY_NS = 2_000_000;
    private static final long WINDOW_NS = 40_000_000;

    /** A queue that was found empty may take this much, so that a slow flow seldom has to look at it. */
    private static final long MIN_BYTES_IF_EMPTY = 32 << 10;

    private final IntSupplier queuedBytes;
    private final SharedQueueAllowance shared = new SharedQueueAllowance();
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
            int queued = queuedBytes.getAsInt();
            if (nowNs - windowStartNs >= (queued == 0 ? WINDOW_IF_EMPTY_NS : WINDOW_NS)) {
                bytesPerTarget = (long) ((double) windowBytes * TARGET_DELAY_NS / (double) (nowNs - windowStartNs));
                windowStartNs = nowNs;
                windowBytes = 0;
            }
            shared.onLook(queued >= shared.bytes() && shared.bytes() > bytesPerTarget, nowNs);
            limit = Math.max(Math.max(bytesPerTarget, shared.bytes()), queued == 0 ? MIN_BYTES_IF_EMPTY : 0);
            room = limit - queued;
        }
        return room;
    }

    void onSent(int bytes) {
        room -= bytes;
        windowBytes += bytes;
        shared.onSent(bytes);
    }

    /** Returns whether any of the socket's own packets wait. */
    boolean hasBacklog() {
        return queuedBytes.getAsInt() > 0;
    }
}
