package io.evenflow.tfrc.core.stats;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowStats;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.Latency;
import io.evenflow.flow.StatsView;
import io.evenflow.tfrc.core.stats.PagedHistogram.Precision;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.EnumMap;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.stream.Stream;
import org.HdrHistogram.Histogram;
import org.jspecify.annotations.Nullable;

/**
 * The live counters, gauges and histograms of one end. Each value has one writer, and any thread may read. Histograms
 * only ever grow, so a reader copies them without stopping the writer, and at worst misses the newest samples.
 */
public final class Measurements implements StatsView {
    /** The largest latency that a histogram holds. */
    public static final long MAX_LATENCY_NS = PagedHistogram.MAX_NS;

    private static final VarHandle ELEMENT = MethodHandles.arrayElementVarHandle(long[].class);

    // Bare arrays, since with thousands of flows each further object on a packet's way is a cache miss.
    private final long[] counters = new long[Counter.values().length];
    private final long[] gauges = new long[Gauge.values().length];
    private final AtomicReferenceArray<PagedHistogram> histograms = new AtomicReferenceArray<>(Latency.values().length);
    private final Precision precision;
    private final boolean reserves;
    private @Nullable PageReserve reserve;
    private volatile long fetchedNs;
    private boolean omitting;

    /** What takes each sample a second time, while a test is cut into intervals. */
    private @Nullable Measurements interval;

    /** Makes them with histograms of two digits, which take little memory. */
    public Measurements() {
        this(Precision.TWO_DIGITS);
    }

    public Measurements(Precision precision) {
        this(precision, false);
    }

    /**
     * Makes them for a flow.
     *
     * @param reserves whether the histograms take their usual memory with the first sample, and not page by page. One
     *     thread must then write them all.
     */
    public Measurements(Precision precision, boolean reserves) {
        this.precision = precision;
        this.reserves = reserves;
    }

    public Precision precision() {
        return precision;
    }

    @Override
    public long get(Counter counter) {
        return (long) ELEMENT.getAcquire(counters, counter.ordinal());
    }

    @Override
    public double get(Gauge gauge) {
        return Double.longBitsToDouble((long) ELEMENT.getAcquire(gauges, gauge.ordinal()));
    }

    /** Sets a counter. */
    public void set(Counter counter, long value) {
        ELEMENT.setRelease(counters, counter.ordinal(), value);
    }

    /** Sets a gauge. */
    public void set(Gauge gauge, double value) {
        ELEMENT.setRelease(gauges, gauge.ordinal(), Double.doubleToRawLongBits(value));
    }

    /** Adds to a counter. */
    public void add(Counter counter, long amount) {
        set(counter, counters[counter.ordinal()] + amount);
    }

    /** Adds 1 to a counter that any thread may write, and only in this way. */
    public void incrementAtomically(Counter counter) {
        long unused = (long) ELEMENT.getAndAdd(counters, counter.ordinal(), 1L);
    }

    /** Returns whether the packets at hand are of a test's omitted period. */
    public boolean isOmitting() {
        return omitting;
    }

    /** Says whether they are. If so, they are also counted apart, and no histogram takes samples. */
    public void setOmitting(boolean omitted) {
        omitting = omitted;
    }

    /** Adds data packets to the two counters of one direction. */
    public void addPackets(Counter packetCounter, long packets, Counter byteCounter, long bytes) {
        add(byteCounter, bytes);
        add(packetCounter, packets);
        if (omitting) {
            add(Counter.BYTES_OMITTED, bytes);
            add(Counter.PACKETS_OMITTED, packets);
        }
    }

    /** Records so many samples of one value, or counts them as out of range. */
    public void record(Latency latency, long valueNs, long count) {
        if (omitting) {
            return;
        }
        if (valueNs < 0 || valueNs > MAX_LATENCY_NS) {
            add(Counter.SAMPLES_OUT_OF_RANGE, count);
        } else {
            liveHistogram(latency).record(valueNs, count);
            if (interval != null) {
                interval.liveHistogram(latency).record(valueNs, count);
            }
        }
    }

    /** Returns the live histogram, for its writer. */
    public PagedHistogram liveHistogram(Latency latency) {
        PagedHistogram histogram = histograms.getPlain(latency.ordinal());
        if (histogram == null) {
            if (reserve == null) {
                reserve = reserves ? PageReserve.of(precision.pagesPerOctave()) : PageReserve.NONE;
            }
            histogram = new PagedHistogram(precision, reserve);
            histograms.setRelease(latency.ordinal(), histogram);
        }
        return histogram;
    }

    /** Returns a copy of a histogram. */
    public Histogram histogram(Latency latency) {
        return (keeps(latency) ? liveHistogram(latency) : new PagedHistogram(precision)).toHistogram();
    }

    @Override
    public void copyHistogram(Latency latency, Histogram into) {
        if (into.getHighestTrackableValue() < MAX_LATENCY_NS && !into.isAutoResize()) {
            throw new IllegalArgumentException("the histogram must reach Latency.MAX_NS, or resize itself");
        }
        into.reset();
        addSamplesTo(latency, into);
    }

    /** Adds the samples of a latency to a histogram that has room for them. */
    public void addSamplesTo(Latency latency, Histogram into) {
        if (keeps(latency)) {
            liveHistogram(latency).addTo(into);
        }
    }

    /** Returns whether a histogram has been used. */
    public boolean keeps(Latency latency) {
        return histograms.getAcquire(latency.ordinal()) != null;
    }

    /** Starts an interval, and returns the last: the counters and gauges as they stand, and only its own samples. */
    Measurements cutInterval() {
        Measurements ended = Objects.requireNonNullElseGet(interval, () -> new Measurements(precision));
        interval = new Measurements(precision);
        return ended.setFigures(this);
    }

    /** Takes another's counters and gauges, and returns this. */
    public Measurements setFigures(Measurements other) {
        System.arraycopy(other.counters, 0, counters, 0, counters.length);
        System.arraycopy(other.gauges, 0, gauges, 0, gauges.length);
        return this;
    }

    /** Adds another's samples, and returns this. */
    public Measurements addSamples(Measurements other) {
        for (Latency latency : Latency.values()) {
            if (other.keeps(latency)) {
                liveHistogram(latency).add(other.liveHistogram(latency));
            }
        }
        return this;
    }

    /** Makes sure that these have at least another's samples. */
    public void includeSamples(Measurements other) {
        for (Latency latency : Latency.values()) {
            if (other.keeps(latency)) {
                liveHistogram(latency).raiseTo(other.liveHistogram(latency));
            }
        }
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
        // The counters come first, since copying the histograms takes a while and they are to be those of this time.
        long[] counts = new long[counters.length];
        for (Counter counter : Counter.values()) {
            counts[counter.ordinal()] = get(counter);
        }
        Map<Latency, PagedHistogram> copies = new EnumMap<>(Latency.class);
        for (Latency latency : Latency.values()) {
            if (keeps(latency)) {
                copies.put(latency, liveHistogram(latency).copy());
            }
        }
        return new StatsSnapshot(
                counter -> counts[counter.ordinal()],
                Stream.of(Gauge.values()).mapToDouble(this::get).toArray(),
                copies,
                precision,
                timeNs);
    }
}
