package io.evenflow.tools.tester.common;

import io.evenflow.Flow;
import io.evenflow.engine.tester.TesterAccess;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowStats;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tfrc.core.settings.TestPlan;
import io.evenflow.tfrc.core.stats.IntervalLog;
import io.evenflow.tools.tester.measure.TestReport;
import io.evenflow.tools.tester.measure.TestResults;
import io.evenflow.tools.tester.measure.TestResults.TimeSpan;
import io.evenflow.tools.tester.measure.TestStats;
import io.evenflow.tools.tester.measure.TestStats.StreamEnds;
import io.evenflow.tools.tester.measure.TestStreams;
import java.util.ArrayList;
import java.util.List;

/**
 * Pairs the intervals that the two ends of each stream have cut, and reports each row once all its parts are in. So a
 * report that is lost or late delays a row, and changes no figure.
 */
final class IntervalSampler {
    private static final long MIN_WAIT_NS = 30_000_000;
    private static final long MAX_WAIT_NS = 250_000_000;

    /** When so many rows wait for the peer, the oldest goes without its figures. A later row then spans them. */
    private static final int MAX_WAITING_ROWS = 128;

    private final TestStreams streams;
    private final TestPlan plan;
    private final long rowNs;
    private final TestReport report;
    private final List<IntervalTrack> own = new ArrayList<>();
    private final List<IntervalTrack> peer = new ArrayList<>();

    // Of the streams on which this end sends, and then of those on which it receives.
    private final List<RowSamples> ownSamples = List.of(new RowSamples(), new RowSamples());
    private final List<RowSamples> peerSamples = List.of(new RowSamples(), new RowSamples());

    private long reportedNs;

    /** Whether a stream could still bring intervals from the peer, when they were last taken. */
    private boolean fetching;

    /** Makes one for rows of a length, or for none if that is 0. More streams may be added later. */
    IntervalSampler(TestStreams streams, TestPlan plan, long rowNs, TestReport report) {
        this.streams = streams;
        this.plan = plan;
        this.rowNs = rowNs;
        this.report = report;
    }

    /** Returns when {@link #poll} is next needed, from the opening. */
    long dueNs(long elapsedNs) {
        if (rowNs == 0) {
            return TestPlan.NEVER;
        }
        long overdueNs = elapsedNs - plan.boundaryAfter(reportedNs, rowNs);
        if (overdueNs >= 0) {
            return elapsedNs + Math.clamp(overdueNs / 2, MIN_WAIT_NS, MAX_WAIT_NS);
        }
        long cutNs = streams.all().getFirst().settings().reportInterval().toNanos();
        return plan.boundaryAfter(elapsedNs, Math.min(cutNs, rowNs));
    }

    /** Reports the rows that are ready. */
    void poll() {
        poll(TestPlan.NEVER);
    }

    /** A row that ends after the data did is left out if it is empty. */
    private void poll(long dataEndNs) {
        if (rowNs == 0) {
            return;
        }
        update();
        for (long endNs = nextRowEndNs(); endNs != TestPlan.NEVER && reach(own, endNs); endNs = nextRowEndNs()) {
            boolean withPeer = reach(peer, endNs);
            if (!withPeer && awaitsPeer()) {
                return;
            }
            report(take(endNs, 0, withPeer), false, endNs <= dataEndNs);
            reportedNs = endNs;
        }
    }

    private void update() {
        fetching = false;
        List<Flow> flows = streams.all();
        for (int i = 0; i < flows.size(); i++) {
            Flow flow = flows.get(i);
            if (i == own.size()) {
                int direction = streams.sends(i) ? 0 : 1;
                IntervalLog log = TesterAccess.intervals(flow);
                own.add(new IntervalTrack(log.own, plan, rowNs, ownSamples.get(direction)));
                peer.add(new IntervalTrack(log.fetched, plan, rowNs, peerSamples.get(direction)));
            }
            boolean closed = flow.state() == Flow.State.CLOSED;
            fetching |= !closed && (fetches(flow) || awaitsFirstReport(flow));
            own.get(i).update(closed);
            peer.get(i).update(closed && flow.failure().isEmpty() && fetches(flow));
        }
    }

    /** Only a client fetches intervals, and only from an Evenflow server that has granted them. */
    private boolean fetches(Flow flow) {
        return streams.role().fetchesPeerStats()
                && TestLimits.has(flow.settings(), TestPlan.Feature.INTERVALS)
                && (!streams.role().peerMayBeForeign() || flow.peerStats().isPresent());
    }

    /** Only its first report shows that a DCCP server is Evenflow. */
    private boolean awaitsFirstReport(Flow flow) {
        return streams.role().fetchesPeerStats()
                && streams.role().peerMayBeForeign()
                && System.nanoTime() - flow.openedNs() < 2 * TesterAccess.roundTripNs(flow);
    }

    private boolean awaitsPeer() {
        return fetching && own.stream().allMatch(track -> track.waitingRows() < MAX_WAITING_ROWS);
    }

    private long nextRowEndNs() {
        return own.stream().mapToLong(IntervalTrack::nextRowEndNs).min().orElseThrow();
    }

    private static boolean reach(List<IntervalTrack> tracks, long endNs) {
        return tracks.stream().allMatch(track -> track.reaches(endNs));
    }

    /**
     * Reports what is left once the flows have closed. An empty last row is left out unless it is long.
     *
     * @param endNs when the data ended, which a receiver that missed the last packets cannot know by itself
     * @param settled whether each receiver has been told how many packets were sent
     */
    void finish(long endNs, boolean settled) {
        if (rowNs > 0) {
            poll(endNs);
            report(
                    take(TestPlan.NEVER, endNs, reach(peer, TestPlan.NEVER)),
                    settled,
                    settled && endNs - reportedNs > rowNs / 2);
        }
    }

    private List<StreamEnds> take(long endNs, long leastEndNs, boolean withPeer) {
        List<StreamEnds> ends = new ArrayList<>();
        for (int i = 0; i < own.size(); i++) {
            boolean sends = streams.sends(i);
            ends.add(new StreamEnds(
                    own.get(i).take(endNs, sends ? 0 : leastEndNs),
                    withPeer ? peer.get(i).take(endNs, sends ? leastEndNs : 0) : null));
        }
        ownSamples.forEach(samples -> samples.removeUpTo(endNs));
        if (withPeer) {
            peerSamples.forEach(samples -> samples.removeUpTo(endNs));
        }
        return ends;
    }

    private void report(List<StreamEnds> ends, boolean settled, boolean evenIfEmpty) {
        boolean silent = false;
        for (int i = 0; i < ends.size(); i++) {
            silent |= streams.sends(i)
                    ? ends.get(i).peer() != null && peer.get(i).fellSilent()
                    : own.get(i).fellSilent();
        }
        // iperf3's format has no way to say that a loss is unknown.
        boolean unknown = silent && !settled && !streams.role().isExternallyControlled();
        TestStats stats = streams.stats(unknown ? TestStats.Period.SILENT_INTERVAL : TestStats.Period.INTERVAL, ends);
        if (evenIfEmpty || !stats.isEmpty()) {
            report.interval(TestResults.interval(stats, this::span), stats);
        }
    }

    /**
     * Returns the time that some streams' rows cover. As in iperf3, it counts from zero again after the omitted period.
     */
    private TimeSpan span(List<FlowStats> rows) {
        long endNs = rows.stream().mapToLong(FlowStats::timeNs).max().orElse(0);
        long lengthNs = rows.stream()
                .filter(row -> row.timeNs() == endNs)
                .mapToLong(row -> row.get(Counter.MEASURED_NS))
                .max()
                .orElse(0);
        boolean omitted = plan.omits(reportedNs);
        long originNs = omitted ? 0 : plan.omit().toNanos();
        return new TimeSpan(endNs - lengthNs - originNs, endNs - originNs, omitted);
    }
}
