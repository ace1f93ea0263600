package io.evenflow.tfrc.session;

import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.stats.Interval;
import io.evenflow.tfrc.core.stats.IntervalQueue;
import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tfrc.core.stats.PagedHistogram.Precision;
import org.jspecify.annotations.Nullable;

/**
 * Answers the peer's QUERY. An ordinary one gets one chunk of the totals. A test's gets a burst of chunks: the
 * intervals that the peer lacks, and then the totals, with their histograms only once those are final.
 */
final class ReportAnswer {
    private static final int BURST_CHUNKS = 32;

    /** The chunks of a burst are spaced, so that they neither fill a queue nor hold this end's data up. */
    private static final long MIN_GAP_NS = 200_000;

    /** While the test runs they take this share of its cap, if that leaves no longer gaps than these. */
    private static final double SHARE_OF_CAP = 0.01;

    private static final long MAX_GAP_NS = 20_000_000;

    private final ControlChannel channel;
    private final @Nullable IntervalQueue intervals;
    private final long runningGapNs;
    private boolean detailed;

    /** The end of the newest interval that the peer has, as it last said. */
    private long heldNs;

    // The next chunk: the end of the interval before it, and its cursor.
    private long afterNs;
    private long cursor;
    private int chunksLeft;
    private long dueNs = Connection.NEVER;

    /** Makes one that offers these intervals, if any. */
    ReportAnswer(ControlChannel channel, @Nullable IntervalQueue intervals, long capBitsPerSecond) {
        double gapNs =
                capBitsPerSecond == 0 ? 0 : PacketFormat.MAX_CONTROL_SENT * 8e9 / (SHARE_OF_CAP * capBitsPerSecond);
        runningGapNs = (long) Math.min(gapNs, MAX_GAP_NS);
        this.channel = channel;
        this.intervals = intervals;
    }

    /** Takes the fields of a QUERY, and returns whether they are valid. */
    boolean onQuery(ControlReader in, long nowNs) {
        long asked = in.i64();
        long peerHeldNs = in.has(PacketFormat.DETAILED) ? in.i64() : 0;
        if (in.require(ReportCodec.isCursor(asked) && peerHeldNs >= 0)) {
            detailed = in.has(PacketFormat.DETAILED);
            heldNs = peerHeldNs;
            if (intervals != null) {
                intervals.removeUpTo(heldNs);
            }
            start(asked, nowNs);
        }
        return in.ok();
    }

    /** Answers the last QUERY again, from a cursor. */
    void start(long from, long nowNs) {
        afterNs = heldNs;
        cursor = from;
        chunksLeft = detailed ? BURST_CHUNKS : 1;
        dueNs = nowNs;
    }

    void cancel() {
        dueNs = Connection.NEVER;
    }

    long dueNs() {
        return dueNs;
    }

    /** Sends the next chunk, with the flags that say how far this end has come in closing. */
    void send(int flags, long nowNs) {
        Interval interval = detailed && intervals != null ? intervals.after(afterNs) : null;
        ControlWriter out = channel.begin(PacketFormat.REPORT, flags).i64(cursor);
        Measurements from = channel.context.local();
        Precision precision = Precision.TWO_DIGITS;
        if (detailed) {
            out.i64(afterNs).addFlag(PacketFormat.DETAILED);
            precision = interval != null || (flags & PacketFormat.FINAL) != 0 ? Precision.THREE_DIGITS : null;
        }
        if (interval != null) {
            out.i64(interval.endNs())
                    .addFlag(PacketFormat.INTERVAL | (interval.hasSamples() ? 0 : PacketFormat.WITHOUT_SAMPLES));
            from = interval.figures();
        }
        cursor = ReportCodec.write(out, from, precision, cursor);
        afterNs = interval != null && cursor == ReportCodec.START ? interval.endNs() : afterNs;
        boolean more = --chunksLeft > 0 && (interval != null || cursor != ReportCodec.START);
        out.addFlag(more ? PacketFormat.MORE_FOLLOWS : 0);
        out.send();
        // Intervals that pile up are sent faster.
        long gapNs = intervals == null || (flags & PacketFormat.CLOSING) != 0
                ? 0
                : runningGapNs / Math.max(1, intervals.size());
        dueNs = more ? nowNs + Math.max(MIN_GAP_NS, gapNs) : Connection.NEVER;
    }
}
