package io.evenflow.tools.report;

import java.util.List;
import org.HdrHistogram.Histogram;

/** The points of a latency histogram that reports show. */
record Percentiles(long p50Ns, long p90Ns, long p99Ns, long p999Ns, long maxNs, long count) {
    /** The percentiles of a curve, which lie closer together towards the tail. */
    static final List<Double> CURVE = List.of(
            0.0, 1.0, 5.0, 10.0, 20.0, 30.0, 40.0, 50.0, 60.0, 70.0, 75.0, 80.0, 85.0, 90.0, 93.0, 95.0, 97.0, 98.0,
            98.5, 99.0, 99.3, 99.5, 99.7, 99.8, 99.85, 99.9, 99.93, 99.95, 99.97, 99.98, 99.99, 99.993, 99.995, 99.997,
            99.998, 99.999, 99.9995, 99.9998, 99.9999, 100.0);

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
