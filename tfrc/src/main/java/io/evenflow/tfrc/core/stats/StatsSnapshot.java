package io.evenflow.tfrc.core.stats;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowStats;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.Latency;
import io.evenflow.tfrc.core.stats.PagedHistogram.Precision;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;
import org.HdrHistogram.Histogram;

/** A copy of one end's statistics, indexed by the ordinals of their names. It does not change. */
public final class StatsSnapshot implements FlowStats {
    private final long[] counters;
    private final double[] gauges;
    private final Map<Latency, PagedHistogram> histograms;
    private final Precision precision;
    private final long timeNs;

    StatsSnapshot(
            ToLongFunction<Counter> counter,
            double[] gauges,
            Map<Latency, PagedHistogram> histograms,
            Precision precision,
            long timeNs) {
        counters = Stream.of(Counter.values()).mapToLong(counter).toArray();
        this.gauges = gauges;
        this.histograms = histograms;
        this.precision = precision;
        this.timeNs = timeNs;
    }

    /** Returns the samples of several snapshots together, with no large copy of each. */
    public static Histogram sum(List<FlowStats> snapshots, Latency latency) {
        PagedHistogram sum = new PagedHistogram(Precision.THREE_DIGITS);
        snapshots.forEach(each -> sum.add(((StatsSnapshot) each).paged(latency)));
        return sum.toHistogram();
    }

    /** Returns how many samples a snapshot has of a latency. */
    public static long count(FlowStats snapshot, Latency latency) {
        return ((StatsSnapshot) snapshot).paged(latency).totalCount();
    }

    private PagedHistogram paged(Latency latency) {
        return Objects.requireNonNullElseGet(histograms.get(latency), () -> new PagedHistogram(precision));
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
        return paged(latency).toHistogram();
    }

    @Override
    public long timeNs() {
        return timeNs;
    }

    @Override
    public FlowStats since(FlowStats earlier) {
        Map<Latency, PagedHistogram> differences = new EnumMap<>(Latency.class);
        histograms.forEach(
                (latency, histogram) -> differences.put(latency, histogram.since(earlier.histogram(latency))));
        return new StatsSnapshot(
                counter -> get(counter) - earlier.get(counter), gauges, differences, precision, timeNs);
    }
}
