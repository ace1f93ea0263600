package io.evenflow.tools.run;

import io.evenflow.Flow;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowStats;
import io.evenflow.tools.report.IntervalStats;
import io.evenflow.tools.report.TestRole;
import io.evenflow.tools.report.TestStats;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Cuts the running totals of a test's flows into intervals. Each end's figures are the difference from its last
 * reading, so nothing is counted twice, and what misses one interval is in the next.
 */
final class IntervalSampler {
    /** A flow's clock for reports starts up to this long before it shows as open. */
    private static final long SLACK_NS = 20_000_000;

    private static final long FIRST_WAIT_NS = 2_000_000;
    private static final long MAX_WAIT_NS = 500_000_000;

    private final List<Flow> flows;
    private final TestRole role;
    private final IntervalSchedule timetable;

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

    /** The list of flows may grow later. */
    IntervalSampler(List<Flow> flows, TestRole role, IntervalSchedule timetable) {
        this.flows = flows;
        this.role = role;
        this.timetable = timetable;
        dueNs = timetable.boundaryAfter(0);
    }

    /** Returns when {@link #poll} next has work, from the opening. */
    long dueNs() {
        return dueNs;
    }

    /** Returns the interval that has passed, once the other end's figures for it are in or overdue. */
    Optional<IntervalStats> poll(long elapsedNs) {
        if (elapsedNs < dueNs) {
            return Optional.empty();
        }
        if (held == null) {
            held = new Reading(flows.stream().map(Flow::stats).toList(), elapsedNs);
            if (role.dialled()) {
                dueNs = elapsedNs + FIRST_WAIT_NS;
                return Optional.empty();
            }
        }
        Reading fetched = fetch();
        boolean fresh = fetched != null && fetched.atNs() >= timetable.boundaryAfter(own.atNs());
        long giveUpNs = held.atNs() + Math.min(timetable.intervalNs() / 2, MAX_WAIT_NS);
        if (role.dialled() && !fresh && elapsedNs < giveUpNs) {
            // Each look copies histograms, so the looks grow further apart.
            dueNs = Math.min(giveUpNs, 2 * elapsedNs - held.atNs());
            return Optional.empty();
        }
        return Optional.of(advance(held, fetched));
    }

    /** Returns what is left once the flows have closed. An empty last interval is left out unless it is long. */
    List<IntervalStats> finish(List<FlowStats> last, boolean orderly, long elapsedNs) {
        List<IntervalStats> rest = new ArrayList<>();
        if (timetable.intervalNs() == 0) {
            return rest;
        }
        if (held != null) {
            rest.add(advance(held, null));
        }
        // The closing exchange, and the wait to notice it, are no part of the last interval.
        long measuredNs = last.stream()
                .mapToLong(stats -> stats.get(Counter.MEASURED_NS))
                .max()
                .orElse(0);
        long dataEndNs = timetable.omitNs() + measuredNs;
        long endNs = measuredNs > 0 && dataEndNs > own.atNs() ? dataEndNs : elapsedNs;
        boolean isLong = endNs - own.atNs() > timetable.intervalNs() / 2;
        List<FlowStats> theirs = peerStats();
        IntervalStats tail = advance(new Reading(last, endNs), theirs.isEmpty() ? null : new Reading(theirs, endNs));
        if (!tail.isEmpty() || (orderly && isLong)) {
            rest.add(tail);
        }
        return rest;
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

    /** Returns the other end's figures for every stream, or none. Only the end that dialled fetches them as it goes. */
    private List<FlowStats> peerStats() {
        List<FlowStats> theirs = role.dialled()
                ? flows.stream().flatMap(flow -> flow.peerStats().stream()).toList()
                : List.of();
        return theirs.size() == flows.size() ? theirs : List.of();
    }

    private IntervalStats advance(Reading now, @Nullable Reading fetched) {
        List<TestStats.StreamEnds> streams = IntStream.range(0, now.streams().size())
                .mapToObj(i -> TestStats.StreamEnds.of(
                        role, now.since(own, i), fetched == null ? null : fetched.since(peer, i)))
                .toList();
        boolean omitted = timetable.omits(own.atNs());
        long originNs = omitted ? 0 : timetable.omitNs();
        Reading theirs = fetched == null ? peer : fetched;
        IntervalStats passed = new IntervalStats(
                span(own, now, originNs),
                span(peer, theirs, originNs),
                omitted,
                role.sends(),
                new TestStats(role.wire(), streams, flows.getFirst().limitingReceiver()));
        own = now;
        peer = theirs;
        held = null;
        dueNs = timetable.boundaryAfter(now.atNs());
        return passed;
    }

    private static IntervalStats.Span span(Reading from, Reading to, long originNs) {
        long startNs = Math.max(0, from.atNs() - originNs);
        return new IntervalStats.Span(startNs, startNs + Math.max(0, to.atNs() - from.atNs()));
    }
}
