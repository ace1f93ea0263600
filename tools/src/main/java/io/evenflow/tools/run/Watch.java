package io.evenflow.tools.run;

import io.evenflow.Engine;
import io.evenflow.Flow;
import io.evenflow.SocketInfo;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.FlowStats;
import io.evenflow.tools.report.Interval;
import io.evenflow.tools.report.Report;
import io.evenflow.tools.report.Result;
import io.evenflow.tools.report.Setup;
import io.evenflow.tools.report.Tally;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Follows the open flows of one test from either end, and tells a report what they measure. */
final class Watch {
    /** The longest that a flow's early end goes unnoticed by a caller that polls. */
    private static final long MAX_SLEEP_NS = TimeUnit.SECONDS.toNanos(1);

    private static final long CLOSING_POLL_NS = TimeUnit.MILLISECONDS.toNanos(20);

    private final Engine engine;
    private final List<Flow> flows;
    private final Setup.Role role;
    private final Duration interval;
    private final Report report;
    private final Timetable timetable;
    private final long openedNs;
    private final Instant began;

    private List<FlowStats> previous = List.of();
    private long previousNs;
    private boolean interrupted;

    Watch(Engine engine, List<Flow> flows, Setup.Role role, Duration interval, Report report) {
        this.engine = engine;
        this.flows = flows;
        this.role = role;
        this.interval = interval;
        this.report = report;
        FlowSettings settings = flows.getFirst().settings();
        timetable = new Timetable(settings.omit().toNanos(), settings.duration().toNanos(), interval.toNanos());
        openedNs = flows.getFirst().openedNs();
        began = Instant.now().minusNanos(elapsedNs());
        report.start(setup());
    }

    /** Reports until the test is over. An interrupt cuts it short, and is then spent. */
    Result follow() {
        Optional<Result> result = poll();
        while (result.isEmpty()) {
            try {
                long wakeNs = timetable.boundaryAfter(previousNs);
                for (Flow flow : flows) {
                    flow.awaitClosed(Duration.ofNanos(Math.clamp(wakeNs - elapsedNs(), 0, 3600 * MAX_SLEEP_NS)));
                }
            } catch (InterruptedException e) {
                interrupt();
            }
            result = poll();
        }
        return result.get();
    }

    /** Starts an orderly close, after which the result bears an error. */
    void interrupt() {
        interrupted = !isClosed();
        flows.forEach(Flow::finish);
    }

    /** Returns how long a caller that watches several tests may sleep before the next {@link #poll}. */
    long sleepNs() {
        long elapsedNs = elapsedNs();
        long untilEndNs = interrupted ? 0 : Math.clamp(timetable.endNs() - elapsedNs, 0, MAX_SLEEP_NS);
        return Math.clamp(timetable.boundaryAfter(previousNs) - elapsedNs, 0, untilEndNs + CLOSING_POLL_NS);
    }

    /** Reports what is due. Once it has returned a result it must not be called again. */
    Optional<Result> poll() {
        if (isClosed()) {
            return Optional.of(conclude());
        }
        if (elapsedNs() >= timetable.boundaryAfter(previousNs)) {
            List<FlowStats> now = read();
            report.interval(advance(now, now.getFirst().timeNs() - openedNs));
        }
        return Optional.empty();
    }

    private Result conclude() {
        List<FlowStats> last = read();
        Optional<String> failure =
                flows.stream().flatMap(flow -> flow.failure().stream()).findFirst();
        if (!interval.isZero()) {
            Interval tail = advance(last, endOfData(last));
            if (!tail.isEmpty() || (failure.isEmpty() && tail.endNs() - tail.startNs() > interval.toNanos() / 2)) {
                report.interval(tail);
            }
        }
        List<Tally.Ends> streams = IntStream.range(0, flows.size())
                .mapToObj(i -> ends(last.get(i), flows.get(i).peerStats().orElse(null)))
                .toList();
        boolean settled = failure.isEmpty()
                && flows.stream().allMatch(flow -> flow.peerStats().isPresent());
        Result result = new Result(setup(), new Tally(streams), settled, error(failure));
        report.end(result);
        return result;
    }

    private @Nullable String error(Optional<String> failure) {
        if (interrupted) {
            return Result.INTERRUPTED;
        }
        boolean early = timetable.endNs() != Timetable.NEVER && elapsedNs() < timetable.endNs() - CLOSING_POLL_NS;
        return failure.orElse(early ? "the " + (role.dialled() ? "server" : "client") + " ended the test early" : null);
    }

    /** The closing exchange, and the wait to notice it, are no part of the last interval. */
    private long endOfData(List<FlowStats> last) {
        long measuredNs = last.stream()
                .mapToLong(stats -> stats.get(Counter.MEASURED_NS))
                .max()
                .orElse(0);
        long endNs = timetable.omitNs() + measuredNs;
        return measuredNs > 0 && endNs > previousNs ? endNs : elapsedNs();
    }

    private Interval advance(List<FlowStats> now, long nowNs) {
        List<Tally.Ends> streams = new ArrayList<>();
        for (int i = 0; i < now.size(); i++) {
            streams.add(ends(previous.isEmpty() ? now.get(i) : now.get(i).since(previous.get(i)), null));
        }
        boolean omitted = timetable.omits(previousNs);
        long originNs = omitted ? 0 : timetable.omitNs();
        Interval passed =
                new Interval(previousNs - originNs, nowNs - originNs, omitted, role.sends(), new Tally(streams));
        previous = now;
        previousNs = nowNs;
        return passed;
    }

    private Tally.Ends ends(FlowStats local, @Nullable FlowStats peer) {
        return role.sends() ? new Tally.Ends(local, peer) : new Tally.Ends(peer, local);
    }

    private Setup setup() {
        List<Setup.Path> paths = flows.stream().map(this::path).toList();
        return new Setup(role, began, flows.getFirst().settings(), interval, engine.io(), engine.cpu(), paths);
    }

    /** This end knows the offload of its own socket, and of the other only what the handshake agreed. */
    private Setup.Path path(Flow flow) {
        SocketInfo socket = flow.socket();
        return new Setup.Path(
                socket.localAddress(),
                socket.remoteAddress(),
                role.sends() ? socket.gso() : flow.settings().gso(),
                role.sends() ? flow.settings().gro() : socket.gro(),
                socket.bufferBytes());
    }

    private List<FlowStats> read() {
        return flows.stream().map(Flow::stats).toList();
    }

    private boolean isClosed() {
        return flows.stream().allMatch(flow -> flow.state() == Flow.State.CLOSED);
    }

    private long elapsedNs() {
        return System.nanoTime() - openedNs;
    }
}
