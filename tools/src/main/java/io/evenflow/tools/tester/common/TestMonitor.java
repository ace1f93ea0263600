package io.evenflow.tools.tester.common;

import io.evenflow.Flow;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.FlowStats;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tfrc.core.settings.TestPlan;
import io.evenflow.tools.console.ProgressLine;
import io.evenflow.tools.tester.measure.TestOutcome;
import io.evenflow.tools.tester.measure.TestReport;
import io.evenflow.tools.tester.measure.TestRole;
import io.evenflow.tools.tester.measure.TestSetup;
import io.evenflow.tools.tester.measure.TestStats;
import io.evenflow.tools.tester.measure.TestStats.StreamEnds;
import io.evenflow.tools.tester.measure.TestStreams;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Monitors the open flows of one test, at either end, and passes what they measure to a report. */
public final class TestMonitor {
    /** The longest that a flow's early end goes unnoticed by a caller that polls. */
    private static final long MAX_SLEEP_NS = TimeUnit.SECONDS.toNanos(1);

    private static final long CLOSING_POLL_NS = TimeUnit.MILLISECONDS.toNanos(20);

    private static final long START_POLL_NS = TimeUnit.MILLISECONDS.toNanos(2);

    private final List<Flow> flows;
    private final TestStreams streams;
    private final TestSetup setup;
    private final TestReport report;
    private final TestPlan plan;
    private final IntervalSampler intervals;
    private final long openedNs;
    /** When to leave a multicast group, from the opening. A connection ends by itself. */
    private long leaveNs;

    private boolean startReported;
    private @Nullable String stopReason;

    /** Starts to monitor flows that are open. */
    public TestMonitor(List<Integer> cpus, TestStreams streams, Duration interval, TestReport report) {
        this.streams = streams;
        flows = streams.all();
        TestRole role = streams.role();
        this.report = report;
        plan = TestLimits.plan(flows.getFirst().settings());
        intervals = new IntervalSampler(streams, plan, interval.toNanos(), report);
        openedNs = flows.getFirst().openedNs();
        setup = new TestSetup(streams, Instant.now().minusNanos(elapsedNs()), interval, cpus);
        leaveNs = role.multicast() && !role.sends() ? plan.endNs() : TestPlan.NEVER;
    }

    public List<Flow> flows() {
        return flows;
    }

    /** Adds a stream of the same test that opened later. */
    public void join(Flow flow, boolean sends) {
        streams.add(flow, sends);
    }

    /**
     * Reports until the test is over. An interrupt stops the test, and becomes its error. One that comes too late for
     * that stays with the thread.
     */
    public TestOutcome follow(ProgressLine progress) {
        boolean interrupted = false;
        Optional<TestOutcome> result = poll();
        while (result.isEmpty()) {
            showProgress(progress);
            long longestNs = Math.min(progress.periodNs(), (flows.size() > 1 ? 1 : 3600) * MAX_SLEEP_NS);
            long wakeNs = Math.min(Math.min(dueNs(), leaveNs), elapsedNs() + longestNs);
            try {
                for (Flow flow : flows) {
                    flow.awaitClosed(Duration.ofNanos(Math.max(0, wakeNs - elapsedNs())));
                }
            } catch (InterruptedException e) {
                interrupted = true;
                stop(TestOutcome.INTERRUPTED);
            }
            result = poll();
        }
        if (interrupted && !TestOutcome.INTERRUPTED.equals(stopReason)) {
            Thread.currentThread().interrupt();
        }
        return result.get();
    }

    private void showProgress(ProgressLine progress) {
        long packets = 0;
        long limit = 0;
        for (Flow flow : flows) {
            packets += flow.get(Counter.PACKETS_SENT)
                    + flow.get(Counter.PACKETS_RECEIVED)
                    - flow.get(Counter.PACKETS_OMITTED);
            limit += TestLimits.packetLimit(flow.settings());
        }
        double byTime = plan.endNs() == TestPlan.NEVER ? Double.NaN : (double) elapsedNs() / plan.endNs();
        progress.show(limit > 0 ? (double) Math.max(0, packets) / limit : byTime, elapsedNs(), packets);
    }

    /** Starts an orderly close, and makes the reason the result's error. */
    public void stop(String reason) {
        if (stopReason == null && !isClosed()) {
            stopReason = reason;
        }
        flows.forEach(Flow::finish);
    }

    /** Returns how long a caller that monitors several tests may sleep before the next {@link #poll}. */
    public long sleepNs() {
        long elapsedNs = elapsedNs();
        long untilEndNs = stopReason != null ? 0 : Math.clamp(plan.endNs() - elapsedNs, 0, MAX_SLEEP_NS);
        return Math.clamp(dueNs() - elapsedNs, 0, untilEndNs + CLOSING_POLL_NS);
    }

    private long dueNs() {
        return startReported ? intervals.dueNs(elapsedNs()) : elapsedNs() + START_POLL_NS;
    }

    /** Reports what is due. Once it has returned a result it must not be called again. */
    public Optional<TestOutcome> poll() {
        if (isClosed()) {
            return Optional.of(conclude());
        }
        failure().or(report::overflow).ifPresent(this::stop);
        if (elapsedNs() >= leaveNs) {
            leaveNs = TestPlan.NEVER;
            flows.forEach(Flow::finish);
        }
        reportProgress();
        return Optional.empty();
    }

    /** Reports the start and the intervals that are due, for a caller that ends the test itself. */
    public void reportProgress() {
        reportStart(false);
        if (startReported) {
            intervals.poll();
        }
    }

    private void reportStart(boolean closed) {
        TestRole role = streams.role();
        long elapsedNs = elapsedNs();
        // A sender knows whether it uses zero-copy and GSO only once it has sent, so the start waits a little for that.
        // It also waits while the datagrams are short, since the sender may still be probing for a longer length.
        int length = role.sends() ? setup.datagramLength() : 0;
        boolean shortened = length > 0 && length < flows.getFirst().settings().datagramLength();
        boolean settled = !role.sends() || (flows.getFirst().get(Counter.PACKETS_SENT) > 0 && !shortened);
        if (!startReported && (settled || closed || elapsedNs >= Math.min(intervals.dueNs(0), MAX_SLEEP_NS))) {
            startReported = true;
            report.start(setup);
        }
    }

    private TestOutcome conclude() {
        reportStart(true);
        List<StreamEnds> ends = flows.stream()
                .map(flow -> new StreamEnds(flow.stats(), flow.peerStats().orElse(null)))
                .toList();
        Optional<String> failure = failure();
        intervals.finish(dataEndNs(ends, failure.isEmpty()), failure.isEmpty());
        String error = stopReason == null ? failure.orElse(null) : stopReason;
        for (int i = 0; error == null && i < flows.size(); i++) {
            FlowStats sender =
                    streams.sends(i) ? ends.get(i).local() : ends.get(i).peer();
            error = shortfall(flows.get(i).settings(), sender).orElse(null);
        }
        return reportEnd(ends, failure.isEmpty(), error);
    }

    /** Returns when the data ended, or should have. The closing exchange is no part of the last interval. */
    private long dataEndNs(List<StreamEnds> ends, boolean orderly) {
        long measuredNs = ends.stream()
                .flatMap(each -> Stream.of(each.local(), each.peer()))
                .filter(Objects::nonNull)
                .mapToLong(stats -> stats.get(Counter.MEASURED_NS))
                .max()
                .orElse(0);
        return orderly && measuredNs > 0 ? plan.omit().toNanos() + measuredNs : Math.min(elapsedNs(), plan.endNs());
    }

    /**
     * Reports the end of a test whose flows the caller has closed.
     *
     * @param ends the totals of each flow, with the peer's as the caller has learnt them
     * @param endNs when the test ended, from its opening
     */
    public TestOutcome conclude(List<StreamEnds> ends, long endNs, @Nullable String error) {
        reportStart(true);
        intervals.finish(endNs, true);
        return reportEnd(ends, true, error);
    }

    private TestOutcome reportEnd(List<StreamEnds> ends, boolean orderly, @Nullable String error) {
        boolean exchanged = orderly && ends.stream().allMatch(each -> each.peer() != null);
        TestStats stats = streams.stats(exchanged ? TestStats.Period.FINAL : TestStats.Period.SO_FAR, ends);
        TestOutcome outcome = new TestOutcome(setup.describe(), stats, error);
        report.end(outcome);
        return outcome;
    }

    /** Says why a stream that closed in order did not run to its end. A test with no end is the client's to stop. */
    private Optional<String> shortfall(FlowSettings settings, @Nullable FlowStats sender) {
        TestRole role = streams.role();
        if (role.multicast()) {
            // A multicast receiver may join or leave at any time.
            return Optional.empty();
        }
        String early = "the " + (role.isClient() ? "server" : "client") + " ended the test early";
        if (sender == null) {
            // Another stack was never told how long to send, so its close is the end.
            return role.peerMayBeForeign() ? Optional.empty() : Optional.of(early);
        }
        boolean timed = !TestLimits.duration(settings).isZero();
        boolean timeIsUp = timed
                && sender.get(Counter.MEASURED_NS)
                        >= TestLimits.duration(settings).toNanos();
        if (TestLimits.packetLimit(settings) == 0) {
            return timeIsUp || (!timed && !role.isClient()) ? Optional.empty() : Optional.of(early);
        }
        long sent = sender.get(Counter.PACKETS_SENT) - sender.get(Counter.PACKETS_OMITTED);
        long byteLimit = TestLimits.plan(settings).byteLimit();
        long bytes = sender.get(Counter.BYTES_SENT) - sender.get(Counter.BYTES_OMITTED);
        return (byteLimit > 0 ? bytes >= byteLimit : sent >= TestLimits.packetLimit(settings))
                ? Optional.empty()
                : Optional.of(
                        timeIsUp
                                ? "the server's time limit came after " + sent + " of "
                                        + TestLimits.packetLimit(settings) + " packets"
                                : early);
    }

    /** Returns why a flow has failed, if one has. */
    public Optional<String> failure() {
        return flows.stream().flatMap(flow -> flow.failure().stream()).findFirst();
    }

    private boolean isClosed() {
        return flows.stream().allMatch(flow -> flow.state() == Flow.State.CLOSED);
    }

    /** Returns the time since the first flow opened. */
    public long elapsedNs() {
        return System.nanoTime() - openedNs;
    }
}
