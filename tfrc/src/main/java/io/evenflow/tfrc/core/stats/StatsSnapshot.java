package io.evenflow.tfrc.core.stats;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowStats;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.Latency;
import java.util.EnumMap;
import java.util.Map;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;
import org.HdrHistogram.Histogram;

/** A copy of one end's statistics, indexed by the ordinals of their names. It does not change. */
final class StatsSnapshot implements FlowStats {
    /** The largest latency that a histogram holds. */
    static final long MAX_LATENCY_NS = 60_000_000_000L;

    private final long[] counters;
    private final double[] gauges;
    private final Map<Latency, Histogram> histograms;
    private final long timeNs;

    StatsSnapshot(ToLongFunction<Counter> counter, double[] gauges, Map<Latency, Histogram> histograms, long timeNs) {
        counters = Stream.of(Counter.values()).mapToLong(counter).toArray();
        this.gauges = gauges;
        this.histograms = histograms;
        this.timeNs = timeNs;
    }

    static Histogram newHistogram() {
        return new Histogram(1, MAX_LATENCY_NS, 2);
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
        return histogram == null ? newHistogram() : histogram.copy();
    }

    @Override
    public long timeNs() {
        return timeNs;
    }

    @Override
    public FlowStats since(FlowStats earlier) {
        Map<Latency, Histogram> differences = new EnumMap<>(Latency.class);
        for (Latency latency : histograms.keySet()) {
            Histogram histogram = histogram(latency);
            histogram.subtract(earlier.histogram(latency));
            differences.put(latency, histogram);
        }
        return new StatsSnapshot(counter -> get(counter) - earlier.get(counter), gauges, differences, timeNs);
    }
}
