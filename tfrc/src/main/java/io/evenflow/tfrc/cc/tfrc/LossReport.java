package io.evenflow.tfrc.cc.tfrc;

import java.util.Arrays;
import java.util.Objects;

/** Loss intervals as CCID 3 and CCID 4 report them (RFC 4342 §6.1), newest first. Reused from packet to packet. */
public final class LossReport {
    /** The current interval, and the most closed ones that any setting averages. Older ones are left out. */
    private static final int CAPACITY = 33;

    /** One interval: a lossy part, then a lossless one. Only the first of a connection has no lossy part. */
    public static final class Interval {
        /** Its first sequence number. */
        public long start;

        /** The sequence numbers in the lossy part. */
        public long lossLength;

        /** The sequence numbers in the lossless part. */
        public long losslessLength;

        /** The length that counts toward p. */
        public long dataLength;

        /** The one-bit sum of the ECN nonces in the lossless part. */
        public boolean nonceSum;

        /** The packets lost or marked (RFC 5622 §8.7). */
        public long drops;

        /** Whether it lasted at most two round trips (RFC 4828 §3). */
        public boolean isShort;

        /** How many loss events it stands for. A sender may know of more than one (RFC 4342 §9.2). */
        public long events = 1;

        /** When its first packet left, which only a sender knows. */
        public long startNs;

        public void copyFrom(Interval other) {
            start = other.start;
            lossLength = other.lossLength;
            losslessLength = other.losslessLength;
            dataLength = other.dataLength;
            nonceSum = other.nonceSum;
            drops = other.drops;
            isShort = other.isShort;
            events = other.events;
            startNs = other.startNs;
        }
    }

    private static final Interval LOSSLESS = new Interval();

    private final Interval[] intervals = new Interval[CAPACITY];
    private int size;

    /** How many of the latest sequence numbers belong to no interval yet. */
    public int skipLength;

    public LossReport() {
        Arrays.setAll(intervals, i -> new Interval());
    }

    public int size() {
        return size;
    }

    /** Returns an interval, 0 being the current one. */
    public Interval get(int index) {
        return intervals[Objects.checkIndex(index, size)];
    }

    public void clear() {
        size = 0;
        skipLength = 0;
    }

    public boolean isFull() {
        return size == CAPACITY;
    }

    /** Adds an interval without loss, older than the rest, for the caller to fill in. */
    public Interval add() {
        intervals[size].copyFrom(LOSSLESS);
        return intervals[size++];
    }
}
