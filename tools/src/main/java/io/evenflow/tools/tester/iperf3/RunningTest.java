package io.evenflow.tools.tester.iperf3;

import io.evenflow.Flow;
import io.evenflow.flow.Counter;
import io.evenflow.tools.tester.common.TestFlows;
import io.evenflow.tools.tester.common.TestMonitor;
import io.evenflow.tools.tester.iperf3.control.ControlConnection;
import io.evenflow.tools.tester.iperf3.control.ControlState;
import io.evenflow.tools.tester.iperf3.control.EndResults;
import io.evenflow.tools.tester.iperf3.control.ServerError;
import io.evenflow.tools.tester.iperf3.control.StreamCounts;
import io.evenflow.tools.tester.iperf3.control.TestFailure;
import io.evenflow.tools.tester.iperf3.control.TestTerms;
import io.evenflow.tools.tester.iperf3.output.IperfReport;
import io.evenflow.tools.tester.iperf3.output.TestIdentity;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** A test from its start to its report, at either end. */
final class RunningTest {
    /** With {@code -i 0}, iperf3 reports the whole test as one interval. */
    private static final Duration WHOLE_TEST = Duration.ofDays(3650);

    /** Packets may be overtaken by the control connection, or still wait in the socket, for this long. */
    private static final long LATE_PACKETS_NS = 100_000_000;

    private static final Duration QUIET = Duration.ofMillis(2);

    private final TestIdentity test;
    private final IperfFlows flows;
    private final ControlConnection control;
    private final IperfReport report;
    private final TestMonitor monitor;
    private final long idleTimeoutNs;
    private final long omitNs;
    private long packetsSeen;
    private long activeNs;
    private long endNs = -1;
    private boolean concluded;

    /** Starts the flows. */
    RunningTest(
            TestIdentity test, IperfFlows flows, ControlConnection control, IperfReport report, IperfSettings settings)
            throws InterruptedException {
        this.test = test;
        this.flows = flows;
        this.control = control;
        this.report = report;
        idleTimeoutNs = settings.receiveTimeout().toNanos();
        omitNs = TimeUnit.SECONDS.toNanos(test.terms().omitSeconds());
        monitor = new TestMonitor(
                settings.engine().cpus(),
                flows.start(),
                test.interval().isZero() ? WHOLE_TEST : test.interval(),
                report);
        flows.all().forEach(flow -> flow.onClose(control::wakeUp));
    }

    long elapsedNs() {
        return monitor.elapsedNs();
    }

    /** Returns how long it is until the test's time is up, which is negative afterwards, or for ever if it has none. */
    long timeLeftNs() {
        TestTerms terms = test.terms();
        return terms.seconds() == 0
                ? Long.MAX_VALUE
                : TimeUnit.SECONDS.toNanos((long) terms.omitSeconds() + terms.seconds()) - elapsedNs();
    }

    /** Reports what is due, and then waits a while for the peer. Returns the state that it sent, if any. */
    @Nullable
    ControlState poll(long longestNs) throws TestFailure, InterruptedException {
        checkFlows();
        monitor.reportProgress();
        Optional<String> overflow = report.overflow();
        if (overflow.isPresent()) {
            throw new TestFailure(ControlState.SERVER_TERMINATE, overflow.get());
        }
        long packets = flows.total(Counter.PACKETS_RECEIVED);
        if (packets != packetsSeen) {
            packetsSeen = packets;
            activeNs = elapsedNs();
        } else if (!flows.where(false).isEmpty() && elapsedNs() - activeNs > idleTimeoutNs) {
            throw new TestFailure(ServerError.IDLE, "idle timeout for receiving data");
        }
        return control.poll(Math.max(1, Math.min(Math.min(longestNs, idleTimeoutNs / 2), monitor.sleepNs())));
    }

    /** Throws if a flow has failed. */
    void checkFlows() throws TestFailure {
        Optional<String> failure = monitor.failure();
        if (failure.isPresent()) {
            throw new TestFailure(ServerError.STREAM_WRITE, failure.get());
        }
    }

    /** Stops sending. */
    void stopSending() {
        IperfFlows.stop(flows.where(true));
    }

    /** Notes that the test's time ends now, unless it has already. */
    void markEnd() {
        endNs = endNs < 0 ? elapsedNs() : endNs;
    }

    /**
     * Leaves out of the test's time the wait for a peer that stopped sending on time. Call it once receiving has
     * stopped.
     */
    void trimEnd() {
        if (test.terms().seconds() > 0) {
            endNs = Math.min(
                    endNs,
                    omitNs + Math.max(TimeUnit.SECONDS.toNanos(test.terms().seconds()), measuredNs()));
        }
    }

    private long measuredNs() {
        return flows.all().stream()
                .mapToLong(flow -> flow.get(Counter.MEASURED_NS))
                .max()
                .orElse(0);
    }

    /** Returns whether packets have come and then stopped, for a second more than the time between two bursts. */
    boolean hasFallenSilent() {
        TestTerms terms = test.terms();
        long rate = flows.all().getFirst().settings().maxBitsPerSecond();
        double gapNs = rate == 0 ? 0 : 8e9 * Math.max(1, terms.burst()) * terms.length() / (double) rate;
        return packetsSeen > 0 && (double) (elapsedNs() - activeNs) > 1e9 + gapNs;
    }

    /**
     * Stops receiving, once the packets that the peer says it sent have come or are overdue, or else once none comes.
     */
    void stopReceiving(@Nullable EndResults peer) throws InterruptedException {
        List<Flow> receivers = flows.where(false);
        long sent = 0;
        for (int i = 0; peer != null && i < flows.all().size(); i++) {
            if (!test.sends(i)) {
                // iperf3 counts a packet before it sends it, and may be stopped in between. Its bytes are exact.
                StreamCounts sender = peer.streams().get(i);
                long packets = Math.min(
                        sender.packets(),
                        sender.omittedPackets() + sender.bytes() / test.terms().length());
                sent += packets;
                TestFlows.control(flows.all().get(i)).expectPackets(packets);
            }
        }
        long deadlineNs = System.nanoTime() + LATE_PACKETS_NS;
        long before = -1;
        while (!receivers.isEmpty() && System.nanoTime() < deadlineNs) {
            long received = flows.total(Counter.PACKETS_RECEIVED);
            if (peer == null ? received == before : received >= sent) {
                break;
            }
            before = received;
            Thread.sleep(QUIET);
        }
        IperfFlows.stop(receivers);
    }

    /** Returns this end's results so far, which are final once its flows have stopped. */
    EndResults results() {
        long measuredNs = (endNs < 0 ? elapsedNs() : endNs) - omitNs;
        return EndFigures.own(test, flows.all(), (double) Math.max(0, measuredNs) / 1e9);
    }

    /** Returns whether the end has been reported. */
    boolean isConcluded() {
        return concluded;
    }

    /** Stops the flows, and reports the end. The peer's results are null if they never came. */
    void conclude(@Nullable EndResults peer, @Nullable String error) {
        markEnd();
        flows.close();
        concluded = true;
        List<Flow> all = flows.all();
        report.setResults(results(), peer == null ? EndResults.unknown(all.size()) : peer);
        long sendingNs = measuredNs();

        monitor.conclude(
                IntStream.range(0, all.size())
                        .mapToObj(i -> EndFigures.ends(
                                all.get(i),
                                test.sends(i),
                                peer == null ? null : peer.streams().get(i)))
                        .toList(),
                flows.where(false).isEmpty() && sendingNs > 0 ? omitNs + sendingNs : endNs,
                error);
    }
}
