package io.evenflow.tfrc.stats;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowStats;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.Latency;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.concurrent.atomic.AtomicReferenceArray;
import org.HdrHistogram.Histogram;

/**
 * The live counters, gauges and histograms of one end. Each value has one writer, and any thread may read. Histograms
 * only ever grow, so a reader copies them without stopping the writer, and at worst misses the newest samples.
 */
public final class Measurements {
    /** The largest latency that a histogram holds. */
    public static final long MAX_LATENCY_NS = 60_000_000_000L;

    static final int COUNTERS = Counter.values().length;
    static final int GAUGES = Gauge.values().length;
    static final int LATENCIES = Latency.values().length;

    private final AtomicLongArray counters = new AtomicLongArray(COUNTERS);
    private final AtomicLongArray gauges = new AtomicLongArray(GAUGES);
    private final AtomicReferenceArray<Histogram> histograms = new AtomicReferenceArray<>(LATENCIES);
    private volatile long fetchedNs;

    static Histogram newHistogram() {
        return new Histogram(1, MAX_LATENCY_NS, 2);
    }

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
            histogram = newHistogram();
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
        StatsSnapshot snapshot = new StatsSnapshot(timeNs);
        for (int i = 0; i < COUNTERS; i++) {
            snapshot.counters[i] = counters.getAcquire(i);
        }
        for (Gauge gauge : Gauge.values()) {
            snapshot.gauges[gauge.ordinal()] = get(gauge);
        }
        for (Latency latency : Latency.values()) {
            if (keeps(latency)) {
                snapshot.histograms.put(latency, histogram(latency).copy());
            }
        }
        return snapshot;
    }
}
