package io.evenflow.tfrc.stats;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowStats;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.Latency;
import java.util.EnumMap;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.stream.Stream;
import org.HdrHistogram.Histogram;

/**
 * The live counters, gauges and histograms of one end. Each value has one writer, and any thread may read. Histograms
 * only ever grow, so a reader copies them without stopping the writer, and at worst misses the newest samples.
 */
public final class Measurements {
    /** The largest latency that a histogram holds. */
    public static final long MAX_LATENCY_NS = StatsSnapshot.MAX_LATENCY_NS;

    private final AtomicLongArray counters = new AtomicLongArray(Counter.values().length);
    private final AtomicLongArray gauges = new AtomicLongArray(Gauge.values().length);
    private final AtomicReferenceArray<Histogram> histograms = new AtomicReferenceArray<>(Latency.values().length);
    private volatile long fetchedNs;

    /** Returns a counter. */
    public long get(Counter counter) {
        return counters.getAcquire(counter.ordinal());
    }

    /** Returns a gauge. */
    public double get(Gauge gauge) {
        return Double.longBitsToDouble(gauges.getAcquire(gauge.ordinal()));
    }

    /** Sets a counter. */
    public void set(Counter counter, long value) {
        counters.setRelease(counter.ordinal(), value);
    }

    /** Sets a gauge. */
    public void set(Gauge gauge, double value) {
        gauges.setRelease(gauge.ordinal(), Double.doubleToRawLongBits(value));
    }

    /** Adds to a counter. */
    public void add(Counter counter, long amount) {
        set(counter, counters.getPlain(counter.ordinal()) + amount);
    }

    /** Records so many samples of one value, or counts them as out of range. */
    public void record(Latency latency, long valueNs, long count) {
        if (valueNs < 0 || valueNs > MAX_LATENCY_NS) {
            add(Counter.SAMPLES_OUT_OF_RANGE, count);
        } else {
            histogram(latency).recordValueWithCount(valueNs, count);
        }
    }

    /** Returns the live histogram, for its writer. It takes its 30 KB on first use. */
    public Histogram histogram(Latency latency) {
        Histogram histogram = histograms.getPlain(latency.ordinal());
        if (histogram == null) {
            histogram = StatsSnapshot.newHistogram();
            histograms.setRelease(latency.ordinal(), histogram);
        }
        return histogram;
    }

    /** Returns whether a histogram has been used. */
    public boolean keeps(Latency latency) {
        return histograms.getAcquire(latency.ordinal()) != null;
    }

    /** Notes that a whole report of the peer's measurements has arrived. */
    public void markFetched(long nowNs) {
        fetchedNs = nowNs;
    }

    /** Returns when the last whole report arrived, or 0. */
    public long fetchedNs() {
        return fetchedNs;
    }

    /** Copies everything. */
    public FlowStats snapshot(long timeNs) {
        Map<Latency, Histogram> copies = new EnumMap<>(Latency.class);
        for (Latency latency : Latency.values()) {
            if (keeps(latency)) {
                copies.put(latency, histogram(latency).copy());
            }
        }
        return new StatsSnapshot(
                this::get, Stream.of(Gauge.values()).mapToDouble(this::get).toArray(), copies, timeNs);
    }
}
