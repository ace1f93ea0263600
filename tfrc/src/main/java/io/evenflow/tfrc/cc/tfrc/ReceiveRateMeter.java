package io.evenflow.tfrc.cc.tfrc;

import io.evenflow.tfrc.core.math.RateMath;

/** Measures X_recv back to the latest report that is at least a window old (RFC 5348 §6.2 step 2). */
public final class ReceiveRateMeter {
    private static final int CHECKPOINTS = 16;

    private final long[] timesNs = new long[CHECKPOINTS];
    private final long[] totalsBytes = new long[CHECKPOINTS];
    private int newest;
    private int size = 1;
    private long packets;
    private long bytes;

    /** Counts so many packets of one length. */
    public void onPackets(int count, int length) {
        packets += count;
        bytes += (long) count * length;
    }

    /** Forgets the past, and takes what arrives from here on to have arrived since the given time. */
    public void restart(long sinceNs) {
        size = 0;
        push(sinceNs);
    }

    /** Notes a report. Those in quick succession are skipped, so that the ring reaches back about two windows. */
    public void checkpoint(long nowNs, long windowNs) {
        if (nowNs - timesNs[newest] >= windowNs / (CHECKPOINTS / 2)) {
            push(nowNs);
        }
    }

    /** Returns the period that {@link #rate} covers. */
    public long spanNs(long nowNs, long windowNs, long rttNs) {
        // Early in a flow no checkpoint is a window old. A round trip is then the least that gives a true rate.
        return Math.max(nowNs - timesNs[base(nowNs, windowNs)], Math.max(rttNs, 1));
    }

    /** Returns X_recv, in bytes a second. */
    public double rate(long nowNs, long windowNs, long rttNs) {
        double recentBytes = (double) (bytes - totalsBytes[base(nowNs, windowNs)]);
        return RateMath.bounded(RateMath.perSecond(recentBytes, spanNs(nowNs, windowNs, rttNs)), RateMath.MAX_RATE);
    }

    /** Returns the mean length of all packets so far. */
    public double meanSegmentBytes() {
        return Math.max((double) bytes / Math.max(packets, 1), 1);
    }

    /** Returns the slot of the latest checkpoint that is old enough, or else of the oldest. */
    private int base(long nowNs, long windowNs) {
        int slot = newest;
        for (int age = 1; age < size && nowNs - timesNs[slot] < windowNs; age++) {
            slot = Math.floorMod(slot - 1, CHECKPOINTS);
        }
        return slot;
    }

    private void push(long timeNs) {
        newest = (newest + 1) % CHECKPOINTS;
        size = Math.min(size + 1, CHECKPOINTS);
        timesNs[newest] = timeNs;
        totalsBytes[newest] = bytes;
    }
}
