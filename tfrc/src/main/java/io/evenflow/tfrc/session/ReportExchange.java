package io.evenflow.tfrc.session;

import io.evenflow.flow.Counter;
import io.evenflow.tfrc.core.math.RateMath;
import io.evenflow.tfrc.core.spi.Connection;

/**
 * QUERY and REPORT at one end: it pulls the peer's measurements, and answers the peer's pulls. The flags on both
 * packets tell each end how far the other has come in closing.
 */
final class ReportExchange {
    private static final long MAX_BACKOFF_NS = 1_000_000_000;
    private static final long MIN_LINGER_NS = 500_000_000;
    private static final long FINAL_REPORT_WAIT_NS = 3 * RateMath.SECOND_NS;

    private static final long MAX_CLOSING_NS = 30 * RateMath.SECOND_NS;

    private final ControlChannel channel;
    private int flags;
    private boolean peerClosing;
    private boolean peerHasFinalReport;
    private boolean hasTotals;
    private boolean acknowledgedFinalReport;
    private long closingNs;

    /** When the close began, this end froze, or a chunk of the final report came, whichever was last. */
    private long progressNs;

    private long intervalNs;
    private long nextPullNs = Connection.NEVER;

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

    /** Pulls a report now, and then on a grid, until the close. */
    void pullEvery(long gapNs, long nowNs) {
        intervalNs = gapNs;
        nextPullNs = nowNs;
    }

    /** Starts the grid's next pull if that is due, or one that asks a silent peer for a sign of life. */
    void pullIfDue(boolean peerIsSilent, long nowNs) {
        if (nextPullNs <= nowNs) {
            nextPullNs += ((nowNs - nextPullNs) / intervalNs + 1) * intervalNs;
            pull(nowNs);
        } else if (peerIsSilent && !pulling()) {
            pull(nowNs);
        }
    }

    boolean pulling() {
        return queryDueNs != Connection.NEVER;
    }

    /** Starts to pull the final report, from its beginning. */
    void beginClosing(long nowNs) {
        flags |= PacketFormat.CLOSING;
        closingNs = nowNs;
        nextPullNs = Connection.NEVER;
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

    boolean peerClosing() {
        return peerClosing;
    }

    /** Returns whether the peer's final counters are in. */
    boolean hasTotals() {
        return hasTotals;
    }

    /** Returns one of the peer's final counters, or -1 if those are not in. */
    long peerTotal(Counter counter) {
        return hasTotals ? channel.context.peer().get(counter) : -1;
    }

    /** Returns when the close is complete, or has waited long enough for the peer. */
    long closeDueNs(PeerLiveness peer, long retryNs, long latencyNs) {
        long dueNs;
        if (!hasFinalReport()) {
            // The report may be behind a deep queue of data, or wait for the end of playout.
            dueNs = Math.max(progressNs, peer.dataSeenNs) + FINAL_REPORT_WAIT_NS + 2 * retryNs + latencyNs;
        } else if (!frozen()) {
            dueNs = Connection.NEVER;
        } else if (peerHasFinalReport) {
            dueNs = progressNs;
        } else {
            dueNs = Math.max(peer.heardNs, progressNs) + Math.max(MIN_LINGER_NS, 4 * retryNs);
        }
        return Math.min(dueNs, closingNs + MAX_CLOSING_NS);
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
        return Math.min(nextPullNs, Math.min(queryDueNs, answerDueNs));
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
