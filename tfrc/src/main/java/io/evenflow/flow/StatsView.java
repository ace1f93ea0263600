package io.evenflow.flow;

import org.HdrHistogram.Histogram;

/**
 * What one end of a flow has measured so far, read as it changes. Any thread may call these methods, and none blocks or
 * allocates. Applications must not implement this: later releases may add methods.
 */
public interface StatsView {
    /** Returns a counter, which is 0 at an end that does not keep it. */
    long get(Counter counter);

    /** Returns a gauge, which is 0 at an end that does not keep it. */
    double get(Gauge gauge);

    /**
     * Replaces the samples of a histogram with those of a latency, in nanoseconds. One made as {@code new
     * Histogram(Latency.MAX_NS, 3)} holds every sample. One that resizes itself allocates when it grows.
     *
     * @throws IllegalArgumentException if the histogram neither reaches {@link Latency#MAX_NS} nor resizes itself
     */
    void copyHistogram(Latency latency, Histogram into);
}
