package io.evenflow.tools.tester.iperf3;

import io.evenflow.Flow;
import io.evenflow.engine.tester.TesterAccess;
import io.evenflow.flow.Counter;
import io.evenflow.tools.tester.common.TestMonitor;
import io.evenflow.tools.tester.iperf3.control.ControlConnection;
import io.evenflow.tools.tester.iperf3.control.ControlState;
import io.evenflow.tools.tester.iperf3.control.EndResults;
import io.evenflow.tools.tester.iperf3.control.JsonFields;
import io.evenflow.tools.tester.iperf3.control.PeerCounts;
import io.evenflow.tools.tester.iperf3.control.ServerError;
import io.evenflow.tools.tester.iperf3.control.StreamCounts;
import io.evenflow.tools.tester.iperf3.control.TestFailure;
import io.evenflow.tools.tester.iperf3.control.TestTerms;
import io.evenflow.tools.tester.iperf3.output.IperfReport;
import io.evenflow.tools.tester.measure.TestStreams;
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

    private static final long MIN_HEAD_START_NS = 20_000_000;

    /** iperf3's own report includes the head start in the test's time, so a longer one is at most 0.5% of that. */
    private static final int TEST_PER_HEAD_START = 200;

    private final TestTerms terms;
    private final TestStreams streams;
    private final ControlConnection control;
    private final IperfReport report;
    private final TestMonitor monitor;
    private final long idleTimeoutNs;
    private final long omitNs;
    private long packetsSeen;
    private long activeNs;
    private long endNs = -1;
    private long headStartNs;

    /** Follows streams that have just started. */
    RunningTest(
            TestTerms terms,
            TestStreams streams,
            ControlConnection control,
            IperfReport report,
            IperfSettings settings) {
        this.terms = terms;
        this.streams = streams;
        this.control = control;
        this.report = report;
        idleTimeoutNs = settings.receiveTimeout().toNanos();
        omitNs = TimeUnit.SECONDS.toNanos(terms.omitSeconds());
        Duration interval = settings.interval().isZero() ? WHOLE_TEST : settings.interval();
        monitor = new TestMonitor(settings.engine().cpus(), streams, interval, report);
        streams.all().forEach(flow -> flow.onClose(control::wakeUp));
    }

    /** Returns how long it is until the test's time is up, which is negative afterwards, or for ever if it has none. */
    long timeLeftNs() {
        return terms.seconds() == 0
                ? Long.MAX_VALUE
                : TimeUnit.SECONDS.toNanos((long) terms.omitSeconds() + terms.seconds()) - monitor.elapsedNs();
    }

    /** Reports what is due, and then waits a while as {@link ControlConnection#poll} does. */
    boolean poll(@Nullable ControlState wanted, long longestNs) throws TestFailure, InterruptedException {
        checkFlows();
        monitor.reportProgress();
        Optional<String> overflow = report.overflow();
        if (overflow.isPresent()) {
            throw new TestFailure(ControlState.SERVER_TERMINATE, overflow.get());
        }
        long packets = packetsReceived();
        if (packets != packetsSeen) {
            packetsSeen = packets;
            activeNs = monitor.elapsedNs();
        } else if (!streams.where(false).isEmpty() && monitor.elapsedNs() - activeNs > idleTimeoutNs) {
            throw new TestFailure(ServerError.IDLE, "idle timeout for receiving data");
        }
        return control.poll(wanted, Math.max(1, Math.min(Math.min(longestNs, idleTimeoutNs / 2), monitor.sleepNs())));
    }

    private long packetsReceived() {
        return streams.all().stream()
                .mapToLong(flow -> flow.get(Counter.PACKETS_RECEIVED))
                .sum();
    }

    /** Throws if a flow has failed. */
    void checkFlows() throws TestFailure {
        Optional<String> failure = monitor.failure();
        if (failure.isPresent()) {
            throw new TestFailure(ServerError.STREAM_WRITE, failure.get());
        }
    }

    boolean isSending() {
        return streams.where(true).stream().anyMatch(flow -> flow.state() != Flow.State.CLOSED);
    }

    /** Stops sending. */
    void stopSending() {
        IperfFlows.stop(streams.where(true));
    }

    /**
     * Gives a client's last packets a start over the word that the test has ended, at which iperf3 stops reading. A
     * packet that it has not read by then counts as lost.
     */
    void giveHeadStart() throws InterruptedException {
        if (!streams.where(true).isEmpty()) {
            headStartNs = Math.clamp(monitor.elapsedNs() / TEST_PER_HEAD_START, MIN_HEAD_START_NS, LATE_PACKETS_NS);
            Thread.sleep(Duration.ofNanos(headStartNs));
        }
    }

    /** Notes that the test's time ends now, unless it has already. */
    void markEnd() {
        endNs = endNs < 0 ? monitor.elapsedNs() : endNs;
    }

    /**
     * Leaves out of the test's time the wait for a peer that stopped sending on time. Call it once no more packets
     * come.
     */
    void trimEnd() {
        if (terms.seconds() > 0) {
            endNs = Math.min(endNs, omitNs + Math.max(TimeUnit.SECONDS.toNanos(terms.seconds()), measuredNs()));
        }
    }

    private long measuredNs() {
        return streams.all().stream()
                .mapToLong(flow -> flow.get(Counter.MEASURED_NS))
                .max()
                .orElse(0);
    }

    /** Returns whether packets have come and then stopped, for a second more than the time between two bursts. */
    boolean hasFallenSilent() {
        long rate = streams.all().getFirst().settings().maxBitsPerSecond();
        double gapNs = rate == 0 ? 0 : 8e9 * Math.max(1, terms.burst()) * terms.length() / (double) rate;
        return packetsSeen > 0 && (double) (monitor.elapsedNs() - activeNs) > 1e9 + gapNs;
    }

    /** Waits until no packet comes, or the last ones are overdue. */
    void awaitQuiet() throws InterruptedException {
        long deadlineNs = System.nanoTime() + LATE_PACKETS_NS;
        for (long before = -1;
                !streams.where(false).isEmpty() && packetsReceived() != before && System.nanoTime() < deadlineNs; ) {
            before = packetsReceived();
            Thread.sleep(QUIET);
        }
    }

    /** Stops receiving, once the packets that the peer says it sent have come or are overdue. The rest are lost. */
    void stopReceiving(EndResults peer) throws InterruptedException {
        long sent = 0;
        for (int i = 0; i < streams.all().size(); i++) {
            if (!streams.sends(i)) {
                // iperf3 counts a packet before it sends it, and may be stopped in between. Its bytes are exact.
                StreamCounts sender = peer.streams().get(i);
                long packets = Math.min(sender.packets(), sender.omittedPackets() + sender.bytes() / terms.length());
                sent += packets;
                TesterAccess.control(streams.all().get(i)).expectPackets(packets, sender.omittedPackets());
            }
        }
        long deadlineNs = System.nanoTime() + LATE_PACKETS_NS;
        while (packetsReceived() < sent && System.nanoTime() < deadlineNs) {
            Thread.sleep(QUIET);
        }
        IperfFlows.stop(streams.where(false));
    }

    /** Returns this end's results so far, which are final once its flows have stopped. */
    EndResults results() {
        long measuredNs = (endNs < 0 ? monitor.elapsedNs() : endNs) - omitNs;
        return EndFigures.own(streams, (double) Math.max(0, measuredNs) / 1e9);
    }

    /** Sends this end's results, with what a server has printed if its client asked for that. */
    void sendResults() throws TestFailure, InterruptedException {
        control.sendJson(results().toJson(!streams.where(true).isEmpty(), report.printed()));
    }

    EndResults readResults(int maxBytes) throws TestFailure, InterruptedException {
        long askedNs = System.nanoTime();
        JsonFields json = control.readJson(maxBytes, "its results", ServerError.RESULTS);
        boolean isClient = streams.role().isClient();
        // iperf3's client stops reading before it says so, and so misses the last round trip of a server's packets.
        long unreadNs = isClient ? 0 : System.nanoTime() - askedNs + LATE_PACKETS_NS;
        return EndResults.of(
                json, new PeerCounts(terms, isClient, (double) headStartNs / 1e9, (double) unreadNs / 1e9), results());
    }

    /** Stops the flows, and reports the end. The peer's results are null if they never came. */
    void conclude(@Nullable EndResults peer, @Nullable String error) {
        markEnd();
        List<Flow> all = streams.all();
        IperfFlows.stop(all);
        report.setResults(results(), peer == null ? EndResults.unknown(all.size()) : peer);
        long sendingNs = measuredNs();

        monitor.conclude(
                IntStream.range(0, all.size())
                        .mapToObj(i -> EndFigures.ends(
                                all.get(i),
                                streams.sends(i),
                                peer == null ? null : peer.streams().get(i)))
                        .toList(),
                streams.where(false).isEmpty() && sendingNs > 0 ? omitNs + sendingNs : endNs,
                error);
    }
}
