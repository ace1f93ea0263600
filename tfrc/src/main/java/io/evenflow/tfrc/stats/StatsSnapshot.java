package io.evenflow.tfrc.stats;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowStats;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.Latency;
import java.util.EnumMap;
import java.util.Map;
import org.HdrHistogram.Histogram;

/** A copy of {@link Measurements}, unchanged once it has been handed out. */
final class StatsSnapshot implements FlowStats {
    final long[] counters = new long[Measurements.COUNTERS];
    final double[] gauges = new double[Measurements.GAUGES];
    final Map<Latency, Histogram> histograms = new EnumMap<>(Latency.class);
    private final long timeNs;

    StatsSnapshot(long timeNs) {
        this.timeNs = timeNs;
    }

    @Override
    public long get(Counter counter) {
        return counters[counter.ordinal()];
    }

    @Override
    public double get(Gauge gauge) {
        return gauges[gauge.ordinal()];
    }

    @Override
    public Histogram histogram(Latency latency) {
        Histogram histogram = histograms.get(latency);
        return histogram == null ? Measurements.newHistogram() : histogram.copy();
    }

    @Override
    public long timeNs() {
        return timeNs;
    }

    @Override
    public FlowStats since(FlowStats earlier) {
        StatsSnapshot difference = new StatsSnapshot(timeNs);
        for (Counter counter : Counter.values()) {
            difference.counters[counter.ordinal()] = get(counter) - earlier.get(counter);
        }
        System.arraycopy(gauges, 0, difference.gauges, 0, gauges.length);
        for (Latency latency : histograms.keySet()) {
            Histogram histogram = histogram(latency);
            histogram.subtract(earlier.histogram(latency));
            difference.histograms.put(latency, histogram);
        }
        return difference;
    }
}
