package io.evenflow.tfrc.cc.tfrc;

/** Where the latest loss events lie in sequence space, which is what CCID 3 reports. */
final class LossEventLog {
    private static final int START = 0;
    private static final int LOSS_END = 1;
    private static final int LOSSES = 2;
    private static final int START_SUMS = 3;
    private static final int LOSS_END_SUMS = 4;
    private static final int SHORT = 5;
    private static final int FIELDS = 6;

    /** Newest first. */
    private final long[] events;

    /** Keeps the given number of events, which may be none. */
    LossEventLog(int capacity) {
        events = new long[capacity * FIELDS];
    }

    int capacity() {
        return events.length / FIELDS;
    }

    /** Notes a new event, and whether the interval that it closes was short. */
    void open(long start, long losses, long sums, boolean closesShortInterval) {
        if (events.length > 0) {
            events[SHORT] = closesShortInterval ? 1 : 0;
            System.arraycopy(events, 0, events, FIELDS, events.length - FIELDS);
            events[START] = start;
            events[LOSSES] = 0;
            events[START_SUMS] = sums;
            events[SHORT] = 0;
            extend(start, losses, sums);
        }
    }

    /** Adds a run of lost packets to the newest event. */
    void extend(long first, long losses, long sums) {
        if (events.length > 0 && losses > 0) {
            events[LOSS_END] = first + losses;
            events[LOSSES] += losses;
            events[LOSS_END_SUMS] = sums;
        }
    }

    /**
     * Describes the interval that an event began, given where it ends, and returns the {@link PacketSums} at its start.
     *
     * @param age 0 for the newest
     */
    long describe(int age, long end, long endSums, LossReport.Interval out) {
        int at = age * FIELDS;
        out.start = events[at + START];
        out.lossLength = events[at + LOSS_END] - out.start;
        out.losslessLength = end - events[at + LOSS_END];
        out.dataLength = Math.max(1, end - out.start - PacketSums.nonData(endSums - events[at + START_SUMS]));
        out.nonceSum = PacketSums.nonceSum(endSums - events[at + LOSS_END_SUMS]);
        out.drops = events[at + LOSSES];
        out.isShort = events[at + SHORT] != 0;

        return events[at + START_SUMS];
    }

    void copyFrom(LossEventLog other) {
        System.arraycopy(other.events, 0, events, 0, events.length);
    }
}
