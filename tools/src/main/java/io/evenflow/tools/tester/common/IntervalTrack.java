package io.evenflow.tools.tester.common;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowStats;
import io.evenflow.tfrc.core.settings.TestPlan;
import io.evenflow.tfrc.core.stats.Interval;
import io.evenflow.tfrc.core.stats.IntervalQueue;
import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tfrc.core.stats.PagedHistogram.Precision;
import java.util.ArrayDeque;
import java.util.Deque;
import org.jspecify.annotations.Nullable;

/**
 * One end of one stream, as the rows of a report need it. A row may join several of the intervals that the end has cut.
 */
final class IntervalTrack {
    /** Packets have stopped coming if none has for this long, and for so many of their mean gaps. */
    private static final long MIN_SILENCE_NS = 50_000_000;

    private static final int SILENT_GAPS = 20;

    private final IntervalQueue source;
    private final TestPlan plan;
    private final long rowNs;
    private final RowSamples samples;

    /** Their samples are kept with those of the other streams. */
    private final Deque<Interval> rows = new ArrayDeque<>();

    /** What has come of the row after those. */
    private @Nullable Interval open;

    private long lastRowEndNs;
    private Interval taken = new Interval(0, new Measurements(), true);
    private boolean complete;
    private boolean silent;

    IntervalTrack(IntervalQueue source, TestPlan plan, long rowNs, RowSamples samples) {
        this.source = source;
        this.samples = samples;
        this.plan = plan;
        this.rowNs = rowNs;
    }

    /**
     * Takes what has been cut.
     *
     * @param isComplete whether that is known to reach to the end of the stream
     */
    void update(boolean isComplete) {
        complete = isComplete;
        for (Interval next = source.poll(); next != null; next = source.poll()) {
            open = open == null ? next : open.followedBy(next);
            if (next.endNs() >= plan.boundaryAfter(lastRowEndNs, rowNs)) {
                samples.add(open.endNs(), open.figures());
                rows.add(new Interval(open.endNs(), new Measurements().setFigures(open.figures()), open.hasSamples()));
                open = null;
                lastRowEndNs = next.endNs();
            }
        }
    }

    /** Returns when the first whole row that waits ends, or never. */
    long nextRowEndNs() {
        return rows.isEmpty() ? TestPlan.NEVER : rows.getFirst().endNs();
    }

    int waitingRows() {
        return rows.size();
    }

    /** Returns whether all is known up to a time. */
    boolean reaches(long endNs) {
        return complete || lastRowEndNs >= endNs;
    }

    /**
     * Takes all that had ended by a time. The result's time is its end, and its {@link Counter#MEASURED_NS} its length.
     * The first stream to be taken gets the samples of all.
     *
     * @param leastEndNs an end that is earlier is put off to this
     */
    FlowStats take(long endNs, long leastEndNs) {
        Interval row = new Interval(taken.endNs(), new Measurements().setFigures(taken.figures()), true);
        while (!rows.isEmpty() && rows.getFirst().endNs() <= endNs) {
            row = row.followedBy(rows.remove());
        }
        if (complete && open != null && open.endNs() <= endNs) {
            row = row.followedBy(open);
            open = null;
        }
        Measurements figures = new Measurements(Precision.THREE_DIGITS)
                .setFigures(row.figures())
                .addSamples(row.figures());
        if (row.hasSamples()) {
            samples.moveTo(figures, endNs);
        }
        for (Counter counter : Counter.values()) {
            figures.add(counter, -taken.figures().get(counter));
        }
        long shownEndNs = Math.max(row.endNs(), leastEndNs);
        figures.set(Counter.MEASURED_NS, shownEndNs - taken.endNs());
        long packets = figures.get(Counter.PACKETS_RECEIVED);
        long silenceNs = shownEndNs - row.figures().get(Counter.MEASURED_NS);
        silent = packets == 0
                ? shownEndNs > taken.endNs()
                : silenceNs > MIN_SILENCE_NS + SILENT_GAPS * (shownEndNs - taken.endNs()) / packets;
        taken = row;
        return figures.snapshot(shownEndNs);
    }

    /** Returns whether a receiver's packets had stopped coming by the end of what was last taken. */
    boolean fellSilent() {
        return silent;
    }
}
