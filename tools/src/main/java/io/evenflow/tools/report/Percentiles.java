package io.evenflow.tools.report;

import org.HdrHistogram.Histogram;

/** The points of a latency histogram that reports show. */
record Percentiles(long p50Ns, long p90Ns, long p99Ns, long p999Ns, long maxNs, long count) {
    static final Percentiles EMPTY = new Percentiles(0, 0, 0, 0, 0, 0);

    static Percentiles of(Histogram histogram) {
        return new Percentiles(
                histogram.getValueAtPercentile(50),
                histogram.getValueAtPercentile(90),
                histogram.getValueAtPercentile(99),
                histogram.getValueAtPercentile(99.9),
                histogram.getMaxValue(),
                histogram.getTotalCount());
    }
}
