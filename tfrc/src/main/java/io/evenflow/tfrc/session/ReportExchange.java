package io.evenflow.tfrc.session;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.math.RateMath;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tfrc.core.settings.Seconds;
import io.evenflow.tfrc.core.settings.TestPlan;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.stats.IntervalQueue;
import org.jspecify.annotations.Nullable;

/**
 * QUERY and REPORT at one end: it pulls the peer's measurements, and answers the peer's pulls. The flags on both
 * packets tell each end how far the other has come in closing.
 */
final class ReportExchange {
    private static final long MAX_BACKOFF_NS = 1_000_000_000;
    private static final long MIN_LINGER_NS = 500_000_000;
    private static final long FINAL_REPORT_WAIT_NS = 3 * RateMath.SECOND_NS;

    private static final long MAX_CLOSING_NS = 30 * RateMath.SECOND_NS;

    /** On a long path it may take so many round trips, since each brings at most one burst of the final report. */
    private static final int MAX_CLOSING_ROUND_TRIPS = 30;

    /** An interval is asked for this long after its end, and then again no sooner than this if it was not ready. */
    private static final long INTERVAL_LAG_NS = 20_000_000;

    private final ControlChannel channel;
    private final ReportAssembly assembly;
    private final ReportAnswer answer;
    private int flags;
    private boolean peerClosing;
    private boolean peerHasFinalReport;
    private boolean hasTotals;
    private boolean acknowledgedFinalReport;
    private long closingNs;

    /** When the close began, this end froze, or a chunk of the final report came, whichever was last. */
    private long progressNs;

    // The client's pulls, which in a test follow the ends of its intervals.
    private TestPlan grid = TestPlan.NONE;
    private boolean fetchesIntervals;
    private long gridStartNs;
    private long intervalNs;
    private long wantedNs;
    private long nextPullNs = Connection.NEVER;

    private long queryDueNs = Connection.NEVER;
    private long backoffNs;

    /** Makes one that offers these intervals to the peer, if any. */
    ReportExchange(ControlChannel channel, @Nullable IntervalQueue offered, long capBitsPerSecond) {
        this.channel = channel;
        assembly = new ReportAssembly(channel.context);
        answer = new ReportAnswer(channel, offered, capBitsPerSecond);
    }

    /** Asks now: for a new report, or again for the chunk that is awaited. */
    void pull(long nowNs) {
        if (!hasFinalReport()) {
            if (assembly.isComplete()) {
                assembly.restart();
            }
            queryDueNs = nowNs;
            backoffNs = 0;
        }
    }

    /** Pulls a report now, and then on a grid, until the close. */
    void pullOnGrid(FlowSettings settings, long nowNs) {
        fetchesIntervals = TestLimits.has(settings, TestPlan.Feature.INTERVALS) && assembly.isDetailed();
        grid = fetchesIntervals ? TestLimits.plan(settings) : TestPlan.NONE;
        intervalNs = settings.reportInterval().toNanos();
        gridStartNs = nowNs + (fetchesIntervals ? INTERVAL_LAG_NS : 0);
        nextPullNs = nowNs;
    }

    /** Starts the grid's next pull if that is due, or one that asks a silent peer for a sign of life. */
    void pullIfDue(boolean peerIsSilent, long nowNs) {
        if (nextPullNs <= nowNs) {
            long elapsedNs = Math.max(0, nowNs - gridStartNs);
            for (long endNs = grid.boundaryAfter(wantedNs, intervalNs);
                    endNs <= elapsedNs;
                    endNs = grid.boundaryAfter(endNs, intervalNs)) {
                wantedNs = endNs;
            }
            long boundaryNs = grid.boundaryAfter(elapsedNs, intervalNs);
            nextPullNs = boundaryNs == TestPlan.NEVER ? Connection.NEVER : gridStartNs + boundaryNs;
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
        assembly.restart();
        progressNs = nowNs;
        pull(nowNs);
    }

    /** Marks all answers from now as final. A peer that is closing is waiting for the first, so it goes unasked. */
    void freeze(long nowNs) {
        flags |= PacketFormat.FINAL;
        channel.context.intervals().finish(nowNs);
        progressNs = nowNs;
        if (peerClosing) {
            answer.start(ReportCodec.START, nowNs);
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
    long closeDueNs(PeerLiveness peer, long retryNs, Handshake path) {
        long dueNs;
        if (!hasFinalReport()) {
            // The report may be behind a deep queue of data, or wait for the end of playout.
            dueNs = Math.max(progressNs, peer.dataSeenNs)
                    + path.atLeastTwoRoundTrips(FINAL_REPORT_WAIT_NS)
                    + 2 * retryNs
                    + path.settings.latency().toNanos();
        } else if (!frozen()) {
            dueNs = Connection.NEVER;
        } else if (peerHasFinalReport) {
            dueNs = progressNs;
        } else {
            dueNs = Math.max(peer.heardNs, progressNs)
                    + path.atLeastTwoRoundTrips(Math.max(MIN_LINGER_NS, 4 * retryNs));
        }
        return Math.min(dueNs, closingNs + Math.max(MAX_CLOSING_NS, MAX_CLOSING_ROUND_TRIPS * path.rttNs));
    }

    /** Returns words for the least time that a close waits for the final report. */
    static String closeWaitText(Handshake path) {
        return Seconds.text(path.atLeastTwoRoundTrips(FINAL_REPORT_WAIT_NS));
    }

    boolean onQuery(ControlReader in, long nowNs) {
        if (!answer.onQuery(in, nowNs)) {
            return false;
        }
        notePeerFlags(in);
        if (peerHasFinalReport) {
            answer.cancel();
        }
        return true;
    }

    /**
     * Returns whether a REPORT is of figures that can no longer change, so that it is of use even if it was overtaken.
     */
    static boolean isSettled(ControlReader in) {
        return in.type() == PacketFormat.REPORT
                && in.has(PacketFormat.DETAILED)
                && in.has(PacketFormat.INTERVAL | PacketFormat.FINAL);
    }

    /** Takes a REPORT. If more follow it, the QUERY is repeated only after {@code retryNs}. */
    boolean onReport(ControlReader in, long retryNs, long nowNs) {
        long start = in.i64();
        long afterNs = in.has(PacketFormat.DETAILED) ? in.i64() : 0;
        boolean ofInterval = in.has(PacketFormat.INTERVAL);
        long endNs = ofInterval ? in.i64() : Long.MAX_VALUE;
        long next = in.i64();
        in.require(ReportCodec.isCursor(start)
                && ReportCodec.isCursor(next)
                && (next == ReportCodec.START || next > start));
        in.require(afterNs >= 0 && endNs > afterNs && (fetchesIntervals || (afterNs == 0 && !ofInterval)));
        if (!ReportCodec.isNext(in)) {
            return false;
        }
        notePeerFlags(in);
        boolean closing = (flags & PacketFormat.CLOSING) != 0;
        if (!pulling() || hasFinalReport() || (closing && !ofInterval && !in.has(PacketFormat.FINAL))) {
            return true;
        }
        if (ofInterval) {
            assembly.takeInterval(in, start, next, afterNs, endNs);
        } else {
            assembly.takeTotals(in, start, next, afterNs);
        }
        if (closing) {
            hasTotals = assembly.hasCounters();
            progressNs = nowNs;
        }
        backoffNs = 0;
        queryDueNs = in.has(PacketFormat.MORE_FOLLOWS) ? nowNs + retryNs : nowNs;
        if (assembly.isComplete()) {
            onComplete(closing, nowNs);
        }
        return true;
    }

    private void onComplete(boolean closing, long nowNs) {
        channel.context.peer().markFetched(nowNs);
        // One more QUERY says that the final report is in.
        flags |= closing ? PacketFormat.SATISFIED : 0;
        queryDueNs = closing ? nowNs : Connection.NEVER;
        if (!closing && fetchesIntervals && assembly.heldNs() < wantedNs) {
            nextPullNs = Math.min(nextPullNs, nowNs + Math.max(INTERVAL_LAG_NS, nowNs - gridStartNs - wantedNs));
        }
    }

    long deadlineNs() {
        return Math.min(nextPullNs, Math.min(queryDueNs, answer.dueNs()));
    }

    /** Sends what is due. An unanswered QUERY is repeated after {@code retryNs}, which doubles unless closing. */
    void onTimer(long retryNs, long nowNs) {
        if (answer.dueNs() <= nowNs) {
            answer.send(flags, nowNs);
            acknowledgedFinalReport = hasFinalReport();
        }
        if (queryDueNs <= nowNs) {
            backoffNs = Math.max(
                    retryNs, (flags & PacketFormat.CLOSING) != 0 ? 0 : Math.min(2 * backoffNs, MAX_BACKOFF_NS));
            queryDueNs = hasFinalReport() ? Connection.NEVER : nowNs + backoffNs;
            if (!acknowledgedFinalReport) {
                ControlWriter out = channel.begin(PacketFormat.QUERY, flags);
                assembly.writeQuery(out);
                out.send();
            }
        }
    }

    private void notePeerFlags(ControlReader in) {
        peerClosing |= in.has(PacketFormat.CLOSING);
        peerHasFinalReport |= frozen() && in.has(PacketFormat.SATISFIED);
    }
}
