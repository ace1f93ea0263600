package io.evenflow.tfrc.protocol.tfmcc;

import io.evenflow.tfrc.core.spi.Connection;

/**
 * What the sender remembers of the 256 receivers that reported last. No report is taken twice: one from a receiver that
 * is not here must echo a later time than any that has been forgotten.
 */
final class ReceiverTable {
    private static final int CAPACITY = 256;

    private final long[] ids = new long[CAPACITY];
    private final long[] sentNs = new long[CAPACITY];
    private final long[] echoesNs = new long[CAPACITY];
    private final long[] slowSinceNs = new long[CAPACITY];
    private final boolean[] excluded = new boolean[CAPACITY];
    private final boolean[] present = new boolean[CAPACITY];
    private final boolean[] confirms = new boolean[CAPACITY];
    private int size;
    private int current;
    private long forgottenEchoNs = -1;

    /** Returns whether a report is new. If so, {@link #excludes} then applies to its receiver. */
    boolean admit(TfmccHeader report) {
        int oldest = 0;
        for (int i = 0; i < size; i++) {
            if (ids[i] == report.receiverId) {
                return report.sentNs > sentNs[i] && note(i, report);
            }
            oldest = echoesNs[i] < echoesNs[oldest] ? i : oldest;
        }
        if (report.echoNs <= forgottenEchoNs) {
            return false;
        }
        if (size < CAPACITY) {
            oldest = size++;
        } else {
            forgottenEchoNs = Math.max(forgottenEchoNs, echoesNs[oldest]);
        }
        ids[oldest] = report.receiverId;
        echoesNs[oldest] = 0;
        slowSinceNs[oldest] = Connection.NEVER;
        excluded[oldest] = false;
        return note(oldest, report);
    }

    private boolean note(int slot, TfmccHeader report) {
        current = slot;
        sentNs[slot] = report.sentNs;
        present[slot] = !report.has(TfmccHeader.LEAVE) && !excluded[slot];
        confirms[slot] = report.has(TfmccHeader.WHOLE);
        echoesNs[slot] = Math.max(echoesNs[slot], report.echoNs);
        return true;
    }

    /** Returns whether the receiver is excluded, which is permanent once it is too slow for the grace period. */
    boolean excludes(boolean tooSlow, long graceNs, long nowNs) {
        slowSinceNs[current] = tooSlow ? Math.min(slowSinceNs[current], nowNs) : Connection.NEVER;
        excluded[current] |= nowNs - slowSinceNs[current] >= graceNs;
        present[current] &= !excluded[current];
        return excluded[current];
    }

    /** Returns whether every receiver that ever reported has left, or been excluded. */
    boolean haveAllLeft() {
        for (int i = 0; i < size; i++) {
            if (present[i]) {
                return false;
            }
        }
        return forgottenEchoNs < 0;
    }

    /** Returns how many receivers have yet to say whether they have a whole stream. */
    int unconfirmed() {
        int count = 0;
        for (int i = 0; i < size; i++) {
            count += present[i] && confirms[i] ? 1 : 0;
        }
        return count;
    }
}
