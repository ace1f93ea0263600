package io.evenflow.tfrc.session;

import io.evenflow.tfrc.core.spi.ConnectionContext;
import io.evenflow.tfrc.core.stats.Interval;
import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tfrc.core.stats.PagedHistogram.Precision;
import java.util.HashMap;
import java.util.Map;
import org.agrona.collections.Long2LongHashMap;
import org.jspecify.annotations.Nullable;

/** Puts the peer's totals and intervals together from their chunks, which may come in any order. */
final class ReportAssembly {
    /** The most intervals that are under way, and the most chunks of one part that wait behind a missing chunk. */
    private static final int MAX_AHEAD = 32;

    private final ConnectionContext context;
    private final Part totals;

    /** The samples of all intervals so far. They stand in for those of the totals, which come only at the end. */
    private @Nullable Measurements samples;

    /** The intervals that are under way, each by the end of the one before it. */
    private final Map<Long, Part> intervals = new HashMap<>();

    /** The end of the newest interval that is in, and of the newest that the peer has said it has. */
    private long heldNs;

    private long newestNs;

    /** The totals, or one interval. */
    private static final class Part {
        final Measurements figures;
        long cursor = ReportCodec.START;
        boolean complete;
        long endNs;
        boolean hasSamples;

        /** The cursor after each chunk that came early, by the chunk's own. */
        private @Nullable Long2LongHashMap ahead;

        Part(Measurements figures) {
            this.figures = figures;
        }

        void take(ControlReader records, long start, long next) {
            if (complete || start < cursor) {
                return;
            }
            if (start > cursor) {
                ahead = ahead == null ? new Long2LongHashMap(-1) : ahead;
                if (ahead.size() < MAX_AHEAD) {
                    ReportCodec.read(records, figures);
                    ahead.put(start, next);
                }
                return;
            }
            ReportCodec.read(records, figures);
            cursor = next;
            while (cursor != ReportCodec.START && ahead != null && ahead.containsKey(cursor)) {
                cursor = ahead.remove(cursor);
            }
            complete = cursor == ReportCodec.START;
        }

        void restart() {
            cursor = ReportCodec.START;
            complete = false;
            ahead = null;
        }
    }

    ReportAssembly(ConnectionContext context) {
        this.context = context;
        totals = new Part(context.peer());
    }

    /** Returns whether this end asks as a test does. */
    boolean isDetailed() {
        return context.peer().precision() == Precision.THREE_DIGITS;
    }

    /** Starts on the totals anew. */
    void restart() {
        totals.restart();
    }

    /** Returns whether the totals' counters are in. */
    boolean hasCounters() {
        return totals.complete || totals.cursor != ReportCodec.START;
    }

    /** Returns whether the totals are in, and every interval that came before them. */
    boolean isComplete() {
        return totals.complete && heldNs >= newestNs;
    }

    long heldNs() {
        return heldNs;
    }

    /** Writes the fields of a QUERY for the first chunk that is missing. */
    void writeQuery(ControlWriter out) {
        Part next = heldNs < newestNs ? intervals.get(heldNs) : totals;
        out.i64(next == null ? ReportCodec.START : next.cursor);
        if (isDetailed()) {
            out.i64(heldNs).addFlag(PacketFormat.DETAILED);
        }
    }

    /** Takes a chunk of the totals, which follow the interval that ended at a time. */
    void takeTotals(ControlReader records, long start, long next, long afterNs) {
        newestNs = Math.max(newestNs, afterNs);
        totals.take(records, start, next);
    }

    /** Takes a chunk of the interval between two times. */
    void takeInterval(ControlReader records, long start, long next, long afterNs, long endNs) {
        newestNs = Math.max(newestNs, endNs);
        if (afterNs < heldNs
                || (afterNs > heldNs && intervals.size() >= MAX_AHEAD && !intervals.containsKey(afterNs))) {
            return;
        }
        Part part = intervals.computeIfAbsent(afterNs, _ -> new Part(new Measurements(Precision.THREE_DIGITS)));
        part.endNs = endNs;
        part.hasSamples = !records.has(PacketFormat.WITHOUT_SAMPLES);
        part.take(records, start, next);
        for (Part first = intervals.get(heldNs); first != null && first.complete; first = intervals.get(heldNs)) {
            intervals.remove(heldNs);
            heldNs = first.endNs;
            context.intervals().fetched.add(new Interval(first.endNs, first.figures, first.hasSamples), false);
            samples = samples == null ? new Measurements(Precision.THREE_DIGITS) : samples;
            context.peer().includeSamples(samples.addSamples(first.figures));
        }
    }
}
