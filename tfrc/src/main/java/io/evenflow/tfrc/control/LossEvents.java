package io.evenflow.tfrc.control;

/** Groups lost and marked packets into loss events (RFC 5348 §5.2), and remembers where the latest ones began. */
final class LossEvents {
    private final long[] starts;
    private long count;
    private long firstStart;
    // T_old, in two parts so that a fraction of a nanosecond survives however long the clock has run.
    private long latestBaseNs;
    private double latestOffsetNs;

    LossEvents(int remembered) {
        starts = new long[remembered];
    }

    /** Takes the next gap in sequence order. The cost does not grow with its length. */
    void add(Gap gap) {
        long start = gap.first;
        if (count == 0) {
            firstStart = start;
        } else {
            double absorbed = gap.packetsWithin((latestBaseNs - gap.beforeNs + gap.rttNs) + latestOffsetNs);
            long skipped = Math.max((long) absorbed - (gap.first - gap.before - 1), 0);
            if (skipped >= gap.length()) {
                return;
            }
            start += skipped;
        }
        // Nominal arrivals are evenly spaced, so the events within a gap are too.
        long stride = (long) (gap.packetsWithin((double) gap.rttNs) + 1);
        long events = (gap.end - start - 1) / stride + 1;
        for (long i = Math.max(events - starts.length, 0); i < events; i++) {
            starts[Math.floorMod(count + i, starts.length)] = start + i * stride;
        }
        count += events;
        latestBaseNs = gap.beforeNs;
        latestOffsetNs = gap.offsetNs(start(0));
    }

    void copyFrom(LossEvents other) {
        System.arraycopy(other.starts, 0, starts, 0, starts.length);
        count = other.count;
        firstStart = other.firstStart;
        latestBaseNs = other.latestBaseNs;
        latestOffsetNs = other.latestOffsetNs;
    }

    long count() {
        return count;
    }

    /** Returns the sequence number that began an event. The latest has age 0. */
    long start(int age) {
        return starts[Math.floorMod(count - 1 - age, starts.length)];
    }

    /** Returns whether the first event of all began with this packet. */
    boolean beganWith(long sequence) {
        return count > 0 && firstStart == sequence;
    }
}
