package io.evenflow.tfrc.session;

import io.evenflow.flow.Counter;
import io.evenflow.tfrc.core.spi.Connection;

/**
 * QUERY and REPORT at one end: it pulls the peer's measurements, and answers the peer's pulls. The flags on both
 * packets tell each end how far the other has come in closing.
 */
final class ReportExchange {
    private static final long MAX_BACKOFF_NS = 1_000_000_000;

    private final ControlChannel channel;
    private int flags;
    private boolean peerClosing;
    private boolean peerHasFinalReport;
    private boolean hasTotals;
    private boolean acknowledgedFinalReport;
    private long progressNs;

    private long cursor = ReportCodec.START;
    private long queryDueNs = Connection.NEVER;
    private long backoffNs;

    private long askedCursor = ReportCodec.START;
    private long answerDueNs = Connection.NEVER;

    ReportExchange(ControlChannel channel) {
        this.channel = channel;
    }

    /** Asks now: for a new report, or again for the chunk that is awaited. */
    void pull(long nowNs) {
        if (!hasFinalReport()) {
            queryDueNs = nowNs;
            backoffNs = 0;
        }
    }

    boolean pulling() {
        return queryDueNs != Connection.NEVER;
    }

    /** Starts to pull the final report, from its beginning. */
    void beginClosing(long nowNs) {
        flags |= PacketFormat.CLOSING;
        cursor = ReportCodec.START;
        progressNs = nowNs;
        pull(nowNs);
    }

    /** Marks all answers from now as final. A peer that is closing is waiting for the first, so it goes unasked. */
    void freeze(long nowNs) {
        flags |= PacketFormat.FINAL;
        progressNs = nowNs;
        if (peerClosing) {
            askedCursor = ReportCodec.START;
            answerDueNs = nowNs;
        }
    }

    boolean frozen() {
        return (flags & PacketFormat.FINAL) != 0;
    }

    /** Returns whether the peer's whole final report is in. */
    boolean hasFinalReport() {
        return (flags & PacketFormat.SATISFIED) != 0;
    }

    boolean peerHasFinalReport() {
        return peerHasFinalReport;
    }

    boolean peerClosing() {
        return peerClosing;
    }

    /** Returns whether the peer's final counters are in. */
    boolean hasTotals() {
        return hasTotals;
    }

    /** Returns how many data packets the peer has said that it sent. */
    long peerPacketsSent() {
        return channel.context.peer().get(Counter.PACKETS_SENT);
    }

    long peerPacketsReceived() {
        return channel.context.peer().get(Counter.PACKETS_RECEIVED);
    }

    long peerRepairsSent() {
        return channel.context.peer().get(Counter.REPAIRS_SENT);
    }

    /** Returns when the close began, this end froze, or a chunk of the final report came, whichever was last. */
    long progressNs() {
        return progressNs;
    }

    boolean onQuery(ControlReader in, long nowNs) {
        long asked = in.i64();
        if (!in.require(ReportCodec.isCursor(asked))) {
            return false;
        }
        notePeerFlags(in);
        if (!peerHasFinalReport) {
            askedCursor = asked;
            answerDueNs = nowNs;
        }
        return true;
    }

    boolean onReport(ControlReader in, long nowNs) {
        long start = in.i64();
        long next = in.i64();
        in.require(ReportCodec.isCursor(next) && (next == ReportCodec.START || next > start));
        if (!ReportCodec.isNext(in)) {
            return false;
        }
        notePeerFlags(in);
        boolean closing = (flags & PacketFormat.CLOSING) != 0;
        if (!pulling() || hasFinalReport() || start != cursor || (closing && !in.has(PacketFormat.FINAL))) {
            return true;
        }
        ReportCodec.read(in, channel.context.peer());
        cursor = next;
        pull(nowNs);
        if (closing) {
            hasTotals = true;
            progressNs = nowNs;
        }
        if (next == ReportCodec.START) {
            channel.context.peer().markFetched(nowNs);
            // One more QUERY says that the final report is in.
            flags |= closing ? PacketFormat.SATISFIED : 0;
            queryDueNs = closing ? nowNs : Connection.NEVER;
        }
        return true;
    }

    long deadlineNs() {
        return Math.min(queryDueNs, answerDueNs);
    }

    /** Sends what is due. An unanswered QUERY is repeated after {@code retryNs}, which doubles unless closing. */
    void onTimer(long retryNs, long nowNs) {
        if (answerDueNs <= nowNs) {
            answerDueNs = Connection.NEVER;
            ControlWriter out = channel.begin(PacketFormat.REPORT, flags).i64(askedCursor);
            ReportCodec.write(out, channel.context.local(), askedCursor);
            out.send();
            acknowledgedFinalReport = hasFinalReport();
        }
        if (queryDueNs <= nowNs) {
            backoffNs = Math.max(
                    retryNs, (flags & PacketFormat.CLOSING) != 0 ? 0 : Math.min(2 * backoffNs, MAX_BACKOFF_NS));
            queryDueNs = hasFinalReport() ? Connection.NEVER : nowNs + backoffNs;
            if (!acknowledgedFinalReport) {
                channel.begin(PacketFormat.QUERY, flags).i64(cursor).send();
            }
        }
    }

    private void notePeerFlags(ControlReader in) {
        peerClosing |= in.has(PacketFormat.CLOSING);
        peerHasFinalReport |= frozen() && in.has(PacketFormat.SATISFIED);
    }
}
