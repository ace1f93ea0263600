package io.evenflow.tools.run;

import io.evenflow.Flow;
import io.evenflow.SocketInfo;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.FlowStats;
import io.evenflow.tools.report.TestOutcome;
import io.evenflow.tools.report.TestReport;
import io.evenflow.tools.report.TestRole;
import io.evenflow.tools.report.TestSetup;
import io.evenflow.tools.report.TestStats;
import io.evenflow.tools.report.WireFormat;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Follows the open flows of one test from either end, and tells a report what they measure. */
final class TestMonitor {
    /** The longest that a flow's early end goes unnoticed by a caller that polls. */
    private static final long MAX_SLEEP_NS = TimeUnit.SECONDS.toNanos(1);

    private static final long CLOSING_POLL_NS = TimeUnit.MILLISECONDS.toNanos(20);

    private final OptionalInt cpu;
    private final List<Flow> flows;
    private final TestRole role;
    private final Duration interval;
    private final TestReport report;
    private final IntervalSchedule timetable;
    private final IntervalSampler intervals;
    private final long openedNs;
    private final Instant began;
    /** When to leave a group, from the opening. A connection ends by itself. */
    private long leaveNs;

    private @Nullable String stopReason;

    TestMonitor(OptionalInt cpu, List<Flow> flows, TestRole role, Duration interval, TestReport report) {
        this.cpu = cpu;
        this.flows = new ArrayList<>(flows);
        this.role = role;
        this.interval = interval;
        this.report = report;
        FlowSettings settings = flows.getFirst().settings();
        timetable = new IntervalSchedule(
                settings.omit().toNanos(), settings.duration().toNanos(), interval.toNanos());
        intervals = new IntervalSampler(this.flows, role, timetable);
        openedNs = flows.getFirst().openedNs();
        began = Instant.now().minusNanos(elapsedNs());
        TestSetup setup = setup();
        leaveNs = setup.multicast() && !role.sends() ? timetable.endNs() : IntervalSchedule.NEVER;
        report.start(setup);
    }

    List<Flow> flows() {
        return flows;
    }

    /** Takes in a stream of the same test that opened later. */
    void join(Flow flow) {
        flows.add(flow);
    }

    /** Reports until the test is over. An interrupt cuts it short, and is then spent. */
    TestOutcome follow(ProgressLine progress) {
        Optional<TestOutcome> result = poll();
        while (result.isEmpty()) {
            showProgress(progress);
            long longestNs = Math.min(progress.periodNs(), (flows.size() > 1 ? 1 : 3600) * MAX_SLEEP_NS);
            long wakeNs = Math.min(Math.min(intervals.dueNs(), leaveNs), elapsedNs() + longestNs);
            try {
                for (Flow flow : flows) {
                    flow.awaitClosed(Duration.ofNanos(Math.max(0, wakeNs - elapsedNs())));
                }
            } catch (InterruptedException e) {
                stop(TestOutcome.INTERRUPTED);
            }
            result = poll();
        }
        return result.get();
    }

    private void showProgress(ProgressLine progress) {
        long packets = 0;
        long limit = 0;
        for (Flow flow : flows) {
            packets += flow.get(role.sends() ? Counter.PACKETS_SENT : Counter.PACKETS_RECEIVED)
                    - flow.get(Counter.PACKETS_OMITTED);
            limit += flow.settings().packetLimit();
        }
        double byTime =
                timetable.endNs() == IntervalSchedule.NEVER ? Double.NaN : (double) elapsedNs() / timetable.endNs();
        progress.show(limit > 0 ? (double) Math.max(0, packets) / limit : byTime, elapsedNs(), packets);
    }

    /** Starts an orderly close, after which the result bears the reason as its error. */
    void stop(String reason) {
        if (stopReason == null && !isClosed()) {
            stopReason = reason;
        }
        flows.forEach(Flow::finish);
    }

    /** Returns how long a caller that watches several tests may sleep before the next {@link #poll}. */
    long sleepNs() {
        long elapsedNs = elapsedNs();
        long untilEndNs = stopReason != null ? 0 : Math.clamp(timetable.endNs() - elapsedNs, 0, MAX_SLEEP_NS);
        return Math.clamp(intervals.dueNs() - elapsedNs, 0, untilEndNs + CLOSING_POLL_NS);
    }

    /** Reports what is due. Once it has returned a result it must not be called again. */
    Optional<TestOutcome> poll() {
        if (isClosed()) {
            return Optional.of(conclude());
        }
        failure().ifPresent(this::stop);
        if (elapsedNs() >= leaveNs) {
            leaveNs = IntervalSchedule.NEVER;
            flows.forEach(Flow::finish);
        }
        intervals.poll(elapsedNs()).ifPresent(report::interval);
        return Optional.empty();
    }

    private TestOutcome conclude() {
        List<FlowStats> last = flows.stream().map(Flow::stats).toList();
        Optional<String> failure = failure();
        intervals.finish(last, failure.isEmpty(), elapsedNs()).forEach(report::interval);
        List<TestStats.StreamEnds> streams = IntStream.range(0, flows.size())
                .mapToObj(i -> TestStats.StreamEnds.of(
                        role, last.get(i), flows.get(i).peerStats().orElse(null)))
                .toList();
        boolean settled = failure.isEmpty()
                && flows.stream().allMatch(flow -> flow.peerStats().isPresent());
        String error = Optional.ofNullable(stopReason)
                .or(() -> failure)
                .or(() -> IntStream.range(0, flows.size())
                        .mapToObj(i -> shortfall(
                                flows.get(i).settings(), streams.get(i).sender()))
                        .flatMap(Optional::stream)
                        .findFirst())
                .orElse(null);
        TestOutcome result = new TestOutcome(
                setup(), new TestStats(role.wire(), streams, flows.getFirst().limitingReceiver()), settled, error);
        report.end(result);
        return result;
    }

    /** Says why a stream that closed in order did not run to its end. A test with no end is the client's to stop. */
    private Optional<String> shortfall(FlowSettings settings, @Nullable FlowStats sender) {
        if (role.wire() == WireFormat.TFMCC) {
            // A group's members come and go as they please.
            return Optional.empty();
        }
        String early = "the " + (role.dialled() ? "server" : "client") + " ended the test early";
        if (sender == null) {
            // Another stack was never told how long to send, so its close is the end.
            return role.wire().isDccp() ? Optional.empty() : Optional.of(early);
        }
        boolean timed = !settings.duration().isZero();
        boolean timeIsUp =
                timed && sender.get(Counter.MEASURED_NS) >= settings.duration().toNanos();
        if (settings.packetLimit() == 0) {
            return timeIsUp || (!timed && !role.dialled()) ? Optional.empty() : Optional.of(early);
        }
        long sent = sender.get(Counter.PACKETS_SENT) - sender.get(Counter.PACKETS_OMITTED);
        return sent >= settings.packetLimit()
                ? Optional.empty()
                : Optional.of(
                        timeIsUp
                                ? "the server's time limit came after " + sent + " of " + settings.packetLimit()
                                        + " packets"
                                : early);
    }

    private Optional<String> failure() {
        return flows.stream().flatMap(flow -> flow.failure().stream()).findFirst();
    }

    private TestSetup setup() {
        List<TestSetup.Path> paths = flows.stream().map(this::path).toList();
        long packets =
                flows.stream().mapToLong(flow -> flow.settings().packetLimit()).sum();
        SocketInfo socket = flows.getFirst().socket();
        return new TestSetup(
                role,
                began,
                flows.getFirst().settings().withPacketLimit(packets),
                interval,
                socket.io(),
                socket.zeroCopy(),
                cpu,
                paths);
    }

    /** This end knows the offload of its own socket, and of the other only what the handshake agreed. */
    private TestSetup.Path path(Flow flow) {
        SocketInfo socket = flow.socket();
        boolean inUdp = role.wire() != WireFormat.DCCP_IP;
        return new TestSetup.Path(
                socket.localAddress(),
                socket.remoteAddress(),
                role.sends() ? socket.gso() : inUdp && flow.settings().gso(),
                role.sends() ? inUdp && flow.settings().gro() : socket.gro(),
                socket.bufferBytes());
    }

    private boolean isClosed() {
        return flows.stream().allMatch(flow -> flow.state() == Flow.State.CLOSED);
    }

    private long elapsedNs() {
        return System.nanoTime() - openedNs;
    }
}
