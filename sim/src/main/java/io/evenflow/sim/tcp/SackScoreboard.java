package io.evenflow.sim.tcp;

/** What a TCP sender knows of each segment in its window (RFC 6675). Segments are numbered from 0. */
final class SackScoreboard {
    private static final byte IN_FLIGHT = 0;
    private static final byte LOST = 1;
    private static final byte ACKED = 2;
    private static final int DUP_THRESH = 3;

    private final byte[] states;
    /** The highest segments acknowledged, in falling order. */
    private final long[] highest = new long[DUP_THRESH];

    private long unacked;
    private long next;
    private long lossCheckedUpTo;
    private long resendFrom;
    private int pipe;

    SackScoreboard(int window) {
        states = new byte[window];
    }

    /** Returns the lowest segment not acknowledged. */
    long unacked() {
        return unacked;
    }

    /** Returns the lowest segment never sent. */
    long next() {
        return next;
    }

    int pipe() {
        return pipe;
    }

    /** NextSeg(): puts in flight the lowest lost segment, or else a new one below the limit. Returns it, or -1. */
    long send(long limit) {
        resendFrom = Math.max(resendFrom, unacked);
        while (resendFrom < lossCheckedUpTo && states[slot(resendFrom)] != LOST) {
            resendFrom++;
        }
        boolean resend = resendFrom < lossCheckedUpTo;
        if (!resend && next >= Math.min(limit, unacked + states.length)) {
            return -1;
        }
        long segment = resend ? resendFrom++ : next++;
        states[slot(segment)] = IN_FLIGHT;
        pipe++;
        return segment;
    }

    /** Marks a segment as acknowledged, and returns false if it already was. */
    boolean onAcked(long segment) {
        if (segment < unacked || states[slot(segment)] == ACKED) {
            return false;
        }
        if (states[slot(segment)] == IN_FLIGHT) {
            pipe--;
        }
        states[slot(segment)] = ACKED;
        while (unacked < next && states[slot(unacked)] == ACKED) {
            unacked++;
        }
        long carried = segment;
        for (int i = 0; i < DUP_THRESH; i++) {
            long lower = Math.min(carried, highest[i]);
            highest[i] = Math.max(carried, highest[i]);
            carried = lower;
        }
        return true;
    }

    /** IsLost(): marks as lost each segment that three later ones have passed, and returns whether there was one. */
    boolean findLosses() {
        return markLostBelow(highest[DUP_THRESH - 1]);
    }

    /** Marks everything in flight as lost, retransmissions too (§5.1). */
    void onTimeout() {
        lossCheckedUpTo = unacked;
        resendFrom = unacked;
        markLostBelow(next);
    }

    private boolean markLostBelow(long end) {
        int before = pipe;
        for (lossCheckedUpTo = Math.max(lossCheckedUpTo, unacked); lossCheckedUpTo < end; lossCheckedUpTo++) {
            if (states[slot(lossCheckedUpTo)] == IN_FLIGHT) {
                states[slot(lossCheckedUpTo)] = LOST;
                pipe--;
            }
        }
        return pipe < before;
    }

    private int slot(long segment) {
        return (int) (segment % states.length);
    }
}
