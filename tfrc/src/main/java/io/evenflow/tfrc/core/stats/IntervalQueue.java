package io.evenflow.tfrc.core.stats;

import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.jspecify.annotations.Nullable;

/** Intervals that wait for a reader, oldest first. Counters are totals, so nothing is lost if one is left out. */
public final class IntervalQueue {
    /** Beyond so many, an interval waits without its samples. The flow's own histograms still have those. */
    private static final int MAX_WITH_SAMPLES = 16;

    /** Beyond so many, it becomes part of a later one. */
    private static final int MAX_WAITING = 256;

    private final Queue<Interval> waiting = new ConcurrentLinkedQueue<>();
    private boolean skipped;

    /** Adds one. The last of a test is never left out. */
    public void add(Interval interval, boolean last) {
        int size = waiting.size();
        boolean whole = !skipped && size < MAX_WITH_SAMPLES;
        skipped = size >= MAX_WAITING && !last;
        if (!skipped) {
            waiting.add(whole ? interval : interval.withoutSamples());
        }
    }

    public int size() {
        return waiting.size();
    }

    /** Takes the oldest, on any thread, or returns null. */
    public @Nullable Interval poll() {
        return waiting.poll();
    }

    /** Returns the first that ends after a time, or null. */
    public @Nullable Interval after(long timeNs) {
        for (Interval interval : waiting) {
            if (interval.endNs() > timeNs) {
                return interval;
            }
        }
        return null;
    }

    /** Forgets those that had ended by a time. */
    public void removeUpTo(long timeNs) {
        waiting.removeIf(interval -> interval.endNs() <= timeNs);
    }
}
