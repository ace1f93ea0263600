package io.evenflow.flow;

import org.HdrHistogram.Histogram;

/**
 * What one end of a flow had measured at one moment, from its start. Applications must not implement this: later
 * releases may add methods.
 */
public interface FlowStats {
    /** Returns a counter, which is 0 at an end that does not keep it. */
    long get(Counter counter);

    /** Returns a gauge, which is 0 at an end that does not keep it. */
    double get(Gauge gauge);

    /** Returns a histogram in nanoseconds, as a copy that the caller may change. It is empty if it is not kept. */
    Histogram histogram(Latency latency);

    /** Returns the {@link System#nanoTime()} at which these figures were read, or arrived from the peer. */
    long timeNs();

    /** Returns what happened after an earlier reading: counters and histograms as differences, gauges as they are. */
    FlowStats since(FlowStats earlier);
}
