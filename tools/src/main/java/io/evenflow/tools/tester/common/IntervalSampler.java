package io.evenflow.tools.tester.common;

import io.evenflow.Flow;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowStats;
import io.evenflow.tools.tester.measure.IntervalSchedule;
import io.evenflow.tools.tester.measure.TestReport;
import io.evenflow.tools.tester.measure.TestResults;
import io.evenflow.tools.tester.measure.TestResults.TimeSpan;
import io.evenflow.tools.tester.measure.TestStats;
import io.evenflow.tools.tester.measure.TestStats.StreamEnds;
import io.evenflow.tools.tester.measure.TestStreams;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Cuts the running totals of a test's flows into intervals. Each end's figures are the difference from its last
 * reading, so nothing is counted twice, and what misses one interval is in the next.
 */
final class IntervalSampler {
    /** The timer for a flow's peer reports starts up to this long before the flow's opening time. */
    private static final long SLACK_NS = 20_000_000;

    private static final long FIRST_WAIT_NS = 2_000_000;
    private static final long MAX_WAIT_NS = 500_000_000;

    private final List<Flow> flows;
    private final TestStreams streams;
    private final IntervalSchedule schedule;
    private final TestReport report;

    private Reading own = new Reading(List.of(), 0);
    private Reading peer = own;
    /** This end's reading at a boundary, while the other end's is awaited. */
    private @Nullable Reading held;

    private long dueNs;

    /** One end's totals for each stream, and their time from the opening. */
    private record Reading(List<FlowStats> streams, long atNs) {
        FlowStats since(Reading earlier, int stream) {
            FlowStats now = streams.get(stream);
            return stream < earlier.streams.size() ? now.since(earlier.streams.get(stream)) : now;
        }
    }

    /** Makes a sampler. More streams may be added later. */
    IntervalSampler(TestStreams streams, IntervalSchedule schedule, TestReport report) {
        this.streams = streams;
        flows = streams.all();
        this.schedule = schedule;
        this.report = report;
        dueNs = schedule.boundaryAfter(0);
    }

    /** Returns when {@link #poll} next has work, from the opening. */
    long dueNs() {
        return dueNs;
    }

    /** Reports the interval that has passed, once the peer's statistics for it have arrived or are overdue. */
    void poll(long elapsedNs) {
        if (elapsedNs < dueNs) {
            return;
        }
        if (held == null) {
            held = new Reading(flows.stream().map(Flow::stats).toList(), elapsedNs);
            if (streams.role().fetchesPeerStats()) {
                dueNs = elapsedNs + FIRST_WAIT_NS;
                return;
            }
        }
        Reading fetched = fetch();
        boolean fresh = fetched != null && fetched.atNs() >= schedule.boundaryAfter(own.atNs());
        long giveUpNs = held.atNs() + Math.min(schedule.intervalNs() / 2, MAX_WAIT_NS);
        if (streams.role().fetchesPeerStats() && !fresh && elapsedNs < giveUpNs) {
            // Each fetch copies histograms, so the wait between fetches doubles.
            dueNs = Math.min(giveUpNs, 2 * elapsedNs - held.atNs());
            return;
        }
        advance(held, fetched, true);
    }

    /**
     * Returns when the data ended. The closing exchange, and the wait to notice it, are no part of the last interval.
     */
    long dataEndNs(List<FlowStats> last, long elapsedNs) {
        long measuredNs = last.stream()
                .mapToLong(stats -> stats.get(Counter.MEASURED_NS))
                .max()
                .orElse(0);
        long dataEndNs = schedule.omitNs() + measuredNs;
        return measuredNs > 0 && dataEndNs > (held == null ? own : held).atNs() ? dataEndNs : elapsedNs;
    }

    /** Reports what is left once the flows have closed. An empty last interval is left out unless it is long. */
    void finish(List<FlowStats> last, boolean orderly, long endNs) {
        if (schedule.intervalNs() == 0) {
            return;
        }
        if (held != null) {
            advance(held, null, true);
        }
        boolean isLong = endNs - own.atNs() > schedule.intervalNs() / 2;
        List<FlowStats> theirs = peerStats();
        advance(new Reading(last, endNs), theirs.isEmpty() ? null : new Reading(theirs, endNs), orderly && isLong);
    }

    /** Returns the other end's figures if they are new, dated by the time at which they were asked for. */
    private @Nullable Reading fetch() {
        List<FlowStats> theirs = peerStats();
        long periodNs = flows.getFirst().settings().reportInterval().toNanos();
        long askedNs = IntStream.range(0, theirs.size())
                .mapToLong(i -> (theirs.get(i).timeNs() - flows.get(i).openedNs() + SLACK_NS) / periodNs * periodNs)
                .min()
                .orElse(0);
        return askedNs > peer.atNs() ? new Reading(theirs, askedNs) : null;
    }

    /**
     * Returns the other end's figures for every stream, or none. Only the end that connected fetches them as it goes.
     */
    private List<FlowStats> peerStats() {
        List<FlowStats> theirs = streams.role().fetchesPeerStats()
                ? flows.stream().flatMap(flow -> flow.peerStats().stream()).toList()
                : List.of();
        return theirs.size() == flows.size() ? theirs : List.of();
    }

    private void advance(Reading now, @Nullable Reading fetched, boolean evenIfEmpty) {
        List<StreamEnds> ends = IntStream.range(0, now.streams().size())
                .mapToObj(i -> new StreamEnds(now.since(own, i), fetched == null ? null : fetched.since(peer, i)))
                .toList();
        TestStats stats = streams.stats(TestStats.Period.INTERVAL, ends);
        Reading theirs = fetched == null ? peer : fetched;
        if (evenIfEmpty || !stats.isEmpty()) {
            report.interval(TestResults.interval(stats, span(own, now), span(peer, theirs)), stats);
        }
        own = now;
        peer = theirs;
        held = null;
        dueNs = schedule.boundaryAfter(now.atNs());
    }

    private TimeSpan span(Reading from, Reading to) {
        boolean omitted = schedule.omits(own.atNs());
        long originNs = omitted ? 0 : schedule.omitNs();
        return new TimeSpan(from.atNs() - originNs, Math.max(from.atNs(), to.atNs()) - originNs, omitted);
    }
}
