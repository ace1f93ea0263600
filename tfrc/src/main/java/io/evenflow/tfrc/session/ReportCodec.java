package io.evenflow.tfrc.session;

import io.evenflow.flow.Counter;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.Latency;
import io.evenflow.tfrc.core.stats.MeasurementIds;
import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tfrc.core.stats.PagedHistogram;
import io.evenflow.tfrc.core.stats.PagedHistogram.Precision;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Measurements on the wire, a chunk at a time. A cursor says where a chunk starts: 0 at the counters and gauges, or
 * else a histogram's id above a value in it. Everything is cumulative, so a chunk may be lost or repeated.
 */
final class ReportCodec {
    /** The cursor of the first chunk, and the one that follows the last. */
    static final long START = 0;

    private static final int IDS = 256;
    private static final int ID_SHIFT = 48;
    private static final long VALUE_MASK = (1L << ID_SHIFT) - 1;
    /** A record's id and length, and two of the longest varints. */
    private static final int BUCKET_ROOM = 3 + 2 * 9;

    /** What only some flows or ends measure is left out while it is 0, since DCCP has little room. */
    private static final Set<Counter> OPTIONAL_COUNTERS = EnumSet.range(Counter.REPAIRS_SENT, Counter.PAYLOADS_DAMAGED);

    private static final Set<Gauge> OPTIONAL_GAUGES = EnumSet.range(Gauge.TARGET_BITS_PER_SECOND, Gauge.LONGEST_GAP_NS);

    private static final @Nullable Object[] BY_ID = new Object[IDS];

    static {
        OPTIONAL_COUNTERS.addAll(EnumSet.range(Counter.PAYLOADS_WITHOUT_PCR, Counter.PCR_UNDERFLOWS));
        OPTIONAL_GAUGES.addAll(EnumSet.of(Gauge.PCR_DELAY_NS, Gauge.PCR_CLOCK_RATIO));
        OPTIONAL_COUNTERS.add(Counter.PAYLOADS_TOO_LONG);
        Arrays.stream(Counter.values()).forEach(counter -> BY_ID[MeasurementIds.of(counter)] = counter);
        Arrays.stream(Gauge.values()).forEach(gauge -> BY_ID[MeasurementIds.of(gauge)] = gauge);
        Arrays.stream(Latency.values()).forEach(latency -> BY_ID[MeasurementIds.of(latency)] = latency);
    }

    private ReportCodec() {}

    static boolean isCursor(long cursor) {
        return cursor >>> ID_SHIFT < IDS;
    }

    /**
     * Writes the next chunk's cursor, then the records of the chunk at this one. Returns that next cursor.
     *
     * @param precision that of the histograms, or null to leave them out
     */
    static long write(ControlWriter out, Measurements from, @Nullable Precision precision, long cursor) {
        int nextAt = out.position();
        int mark = out.i64(START).beginBlock();
        long next = START;
        for (int id = (int) (cursor >>> ID_SHIFT); id < IDS && next == START; id++) {
            Object measure = BY_ID[id];
            if (measure instanceof Counter counter
                    && (from.get(counter) != 0 || !OPTIONAL_COUNTERS.contains(counter))) {
                out.u8(id).u16(Long.BYTES).i64(from.get(counter));
            } else if (measure instanceof Gauge gauge && (from.get(gauge) != 0 || !OPTIONAL_GAUGES.contains(gauge))) {
                out.u8(id).u16(Long.BYTES).f64(from.get(gauge));
            } else if (measure instanceof Latency latency && precision != null && from.keeps(latency)) {
                long firstNs = id == cursor >>> ID_SHIFT ? cursor & VALUE_MASK : 0;
                next = writeBuckets(out, id, from.liveHistogram(latency), precision, firstNs);
            }
        }
        out.endBlock(mark);
        out.setI64(nextAt, next);
        return next;
    }

    /** Returns the cursor of the first bucket that did not fit, or {@link #START}. */
    private static long writeBuckets(
            ControlWriter out, int id, PagedHistogram histogram, Precision precision, long firstNs) {
        if (out.room() < BUCKET_ROOM) {
            return (long) id << ID_SHIFT | firstNs;
        }
        int mark = out.u8(id).beginBlock();
        long valueNs = histogram.firstUsedFrom(firstNs);
        for (long previousNs = 0; valueNs >= 0 && out.room() >= BUCKET_ROOM; ) {
            long startNs = precision.bucketStart(valueNs);
            out.varint(startNs - previousNs).varint(histogram.countAt(startNs, precision));
            previousNs = startNs;
            valueNs = histogram.firstUsedFrom(precision.nextBucketStart(startNs));
        }
        out.endBlock(mark);
        return valueNs >= 0 ? (long) id << ID_SHIFT | precision.bucketStart(valueNs) : START;
    }

    /** Returns whether the packet so far, and a block of records next, are well formed. The block is left unread. */
    static boolean isNext(ControlReader in) {
        int start = in.position();
        walk(in, null);
        in.rewind(start);
        return in.ok();
    }

    /** Copies records that {@link #isNext} has passed into the mirror of the peer's measurements. */
    static void read(ControlReader in, Measurements mirror) {
        walk(in, mirror);
    }

    private static void walk(ControlReader in, @Nullable Measurements mirror) {
        int end = in.blockEnd();
        while (in.before(end)) {
            Object measure = BY_ID[in.u8()];
            int recordEnd = in.blockEnd();
            if (measure instanceof Counter counter) {
                long value = in.i64();
                if (in.require(value >= 0) && mirror != null) {
                    mirror.set(counter, value);
                }
            } else if (measure instanceof Gauge gauge) {
                double value = in.f64();
                if (in.require(value >= 0 && Double.isFinite(value)) && mirror != null) {
                    mirror.set(gauge, value);
                }
            } else if (measure instanceof Latency latency) {
                walkBuckets(in, recordEnd, mirror == null ? null : mirror.liveHistogram(latency));
            }
            in.leave(recordEnd);
        }
        in.leave(end);
    }

    private static void walkBuckets(ControlReader in, int end, @Nullable PagedHistogram mirror) {
        long valueNs = 0;
        while (in.before(end)) {
            long stepNs = in.varint();
            long count = in.varint();
            in.require(stepNs <= Measurements.MAX_LATENCY_NS - valueNs);
            valueNs += stepNs;
            if (mirror != null) {
                // The mirror may be finer than the peer's buckets, and their middles are nearest to their samples.
                long middleNs = in.has(PacketFormat.DETAILED)
                        ? valueNs
                        : (valueNs + Precision.TWO_DIGITS.nextBucketStart(valueNs)) / 2;
                long sampleNs = Math.min(middleNs, Measurements.MAX_LATENCY_NS);
                long growth = count - mirror.countAt(sampleNs);
                if (growth > 0 && growth <= Long.MAX_VALUE - mirror.totalCount()) {
                    mirror.record(sampleNs, growth);
                }
            }
        }
    }
}
