package io.evenflow.tfrc.core.receive;

import io.evenflow.flow.Counter;
import io.evenflow.tfrc.core.stats.Measurements;

/** Counts the packets that have been missing for too long to be merely out of order. */
final class OverduePackets {
    private static final long WAIT_NS = 2_000_000_000L;

    private final Measurements local;
    private long overdue;

    // The packets below this sequence number are being waited for. So many of them are missing, until this time.
    private long below;
    private long missing;
    private long dueNs = Long.MIN_VALUE;

    OverduePackets(Measurements local) {
        this.local = local;
    }

    /** Takes a packet that had been counted as lost. */
    void onLate(long sequence) {
        missing -= sequence < below ? 1 : 0;
    }

    /** Counts what is still missing if the wait is over, and then waits for all that the window lacks now. */
    void update(long next, long lost, long nowNs) {
        if (nowNs >= dueNs) {
            overdue = Math.max(overdue, missing);
            local.set(Counter.PACKETS_OVERDUE, overdue);
            below = next;
            missing = lost;
            dueNs = nowNs + WAIT_NS;
        }
    }
}
