package io.evenflow.tools.tester.search;

import io.evenflow.Engine;
import io.evenflow.EvenflowException;
import io.evenflow.Flow;
import io.evenflow.FlowAddress;
import io.evenflow.SocketInfo;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.FlowStats;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.Latency;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tfrc.core.send.Schedule;
import io.evenflow.tfrc.core.settings.TestPlan;
import io.evenflow.tools.console.Console;
import io.evenflow.tools.result.model.TestResult.LatencySummary;
import io.evenflow.tools.tester.common.AdmissionPolicy;
import io.evenflow.tools.tester.common.TestFlows;
import io.evenflow.tools.tester.evenflow.Client;
import io.evenflow.tools.tester.evenflow.ConnectionAdvice;
import io.evenflow.tools.tester.measure.Framing;
import io.evenflow.tools.tester.measure.LatencyFigures;
import io.evenflow.tools.tester.measure.TestOutcome;
import java.time.Duration;
import java.util.function.IntConsumer;
import org.HdrHistogram.Histogram;
import org.HdrHistogram.HistogramIterationValue;
import org.jspecify.annotations.Nullable;

/** Runs each trial as one flow to a test server. */
final class TrialRunner {
    /** Reports would be extra load on the path, so only the final one is fetched. */
    private static final Duration NO_REPORTS = Duration.ofHours(1);

    private static final Duration TICK = Duration.ofSeconds(1);
    private static final int FULL_FRAME_BYTES = 1518;
    private static final int CHECK_BITS_PER_SECOND = 10_000;
    private static final Duration CHECK_TIME = Duration.ofMillis(100);

    /** The last trial may hold its share of the server's limits for half a second more, if its close was lost. */
    private static final int RETRIES_AFTER_A_TRIAL = 10;

    private final Engine engine;
    private final FlowAddress server;
    private final FlowSettings base;
    private final boolean sends;
    private final Console console;
    private @Nullable SocketInfo socket;

    private record Ends(FlowStats sender, FlowStats receiver) {}

    TrialRunner(Engine engine, FlowAddress server, FlowSettings base, boolean sends, Console console) {
        this.engine = engine;
        this.server = server;
        // The server's delays come with three digits only in a test that has intervals.
        this.base = TestLimits.with(base, TestPlan.Feature.INTERVALS, sends).withReportInterval(NO_REPORTS);
        this.sends = sends;
        this.console = console;
    }

    /** Returns the socket of the latest flow, if one has opened. */
    @Nullable
    SocketInfo socket() {
        return socket;
    }

    /**
     * Checks that the server runs trials, and probes the path. Returns the longest datagram found to pass, up to the
     * given length.
     */
    int probe(int datagramBytes) throws InterruptedException {
        // A server that knows no trials would refuse a shorter datagram, and so hide the real cause.
        int length = Math.max(datagramBytes, server.protocol().headerLength());
        FlowSettings settings = TestLimits.withDuration(base, CHECK_TIME)
                .withMaxBitsPerSecond(CHECK_BITS_PER_SECOND)
                .withDatagramLength(length)
                .withFitToPath(true);
        int found = (int) run(settings, _ -> {}).sender().get(Gauge.DATAGRAM_LENGTH);
        // On a long path the probes may still be out, and the trials then show whether the frames pass.
        return found == 0 ? length : found;
    }

    /**
     * Returns how many frames may leave back to back after a pause. Any flow may send two frames of full size together,
     * so a trial may send as many short ones as take that long.
     */
    int burstFrames(FrameSize size, double load) {
        double byLength = (double) Schedule.MIN_BURST
                * (FULL_FRAME_BYTES + Framing.GAP_BYTES)
                / (size.longest() + Framing.GAP_BYTES);
        double byTime = load * Schedule.BURST_NS / 1e9 / size.frames().size();
        return base.maxBurstPackets() > 0
                ? base.maxBurstPackets()
                : (int) Math.clamp(Math.max(byLength, byTime), Schedule.MIN_BURST, AdmissionPolicy.MAX_BURST);
    }

    /** Runs a trial, and tells of each second that passes. */
    Trial run(FrameSize size, double load, double seconds, boolean smooth, IntConsumer onSecond)
            throws InterruptedException {
        // Whole rounds of frames fill the time exactly, so that even a few give the true rate.
        int round = size.frames().size();
        double exactSeconds = Math.max(2, Math.floor(load * seconds / round)) * round / load;
        FlowSettings settings = TestLimits.with(base, TestPlan.Feature.IMIX, size.isMixed())
                .withMaxBitsPerSecond(Math.round(load * size.datagramBits()))
                .withDatagramLength(size.framing().datagramBytes(size.longest()))
                .withMaxBurstPackets(smooth ? Schedule.MIN_BURST : burstFrames(size, load));
        long durationNs = (long) (exactSeconds * 1e9);
        Ends ends = run(TestLimits.withDuration(settings, Duration.ofNanos(durationNs)), onSecond);
        if (ends.sender().get(Counter.MEASURED_NS) < durationNs) {
            throw new EvenflowException("the server ended a trial early");
        }
        double lastGapSeconds =
                Byte.SIZE * size.framing().datagramBytes(size.frames().getLast()) / (load * size.datagramBits());
        long received = ends.receiver().get(Counter.PACKETS_RECEIVED);
        long frameBytes = ends.receiver().get(Counter.BYTES_RECEIVED)
                + received * size.framing().frameBytes(0);
        LatencySummary delay = delay(ends.receiver());
        return new Trial(
                load,
                exactSeconds,
                ends.sender().get(Counter.PACKETS_SENT),
                received,
                ends.receiver().get(Counter.SOCKET_DROPS),
                ends.receiver().get(Counter.MEASURED_NS) / 1e9 - (exactSeconds - lastGapSeconds),
                frameBytes / size.meanBytes(),
                idleSeconds(ends.sender(), delay == null ? 0 : Trial.aboveLeastSeconds(delay, delay.p50())),
                delay);
    }

    /** A pause shows as the lag of the frame after it. The path's queue keeps the path busy for the start of each. */
    private static double idleSeconds(FlowStats sender, double queueSeconds) {
        double idle = 0;
        for (HistogramIterationValue lag :
                sender.histogram(Latency.PACING_ERROR).recordedValues()) {
            idle += lag.getCountAtValueIteratedTo() * Math.max(0, lag.getValueIteratedTo() / 1e9 - queueSeconds);
        }
        return Math.min(idle, sender.get(Counter.SKIPPED_NS) / 1e9);
    }

    private static @Nullable LatencySummary delay(FlowStats receiver) {
        Histogram oneWay = receiver.histogram(Latency.ONE_WAY_DELAY);
        boolean aboveMinimum = oneWay.getTotalCount() == 0;
        Histogram samples = aboveMinimum ? receiver.histogram(Latency.DELAY_ABOVE_MINIMUM) : oneWay;
        return samples.getTotalCount() == 0 ? null : LatencyFigures.of(samples, false, aboveMinimum);
    }

    private Ends run(FlowSettings settings, IntConsumer onSecond) throws InterruptedException {
        try (Flow flow = open(settings)) {
            if (!TestLimits.has(flow.settings(), TestPlan.Feature.TRIAL)) {
                flow.abort("the client wants a search, which needs a newer server");
                throw new EvenflowException("the server is too old for a search; upgrade it");
            }
            for (int second = 1; !flow.awaitClosed(TICK); second++) {
                onSecond.accept(second);
            }
            if (flow.failure().isPresent()) {
                throw new EvenflowException(flow.failure().get());
            }
            FlowStats peer =
                    flow.peerStats().orElseThrow(() -> new EvenflowException("the server ended a trial early"));
            return sends ? new Ends(flow.stats(), peer) : new Ends(peer, flow.stats());
        }
    }

    private Flow open(FlowSettings settings) throws InterruptedException {
        for (int reconnects = 0; ; reconnects++) {
            Flow flow = TestFlows.open(engine, server, settings, sends);
            try {
                flow.awaitOpen();
                socket = flow.socket();
                return flow;
            } catch (InterruptedException e) {
                flow.abort(TestOutcome.INTERRUPTED);
                throw e;
            } catch (EvenflowException e) {
                boolean mayBeBusy = socket != null
                        && e.failureCause() == FailureCause.REFUSED
                        && reconnects < RETRIES_AFTER_A_TRIAL;
                if (!mayBeBusy && !Client.mayReconnect(e, reconnects)) {
                    throw ConnectionAdvice.addTo(e, server);
                }
            }
            Client.pauseToReconnect(console);
        }
    }
}
