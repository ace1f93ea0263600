package io.evenflow.tools.tester.iperf3;

import io.evenflow.Flow;
import io.evenflow.engine.tester.TesterAccess;
import io.evenflow.flow.Counter;
import io.evenflow.tools.tester.common.Direction;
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

    /**
     * iperf3 3.21's client looks whether it has its count only once a second, and Evenflow's waits a second for more.
     */
    private static final long COUNT_NOTICED_NS = 1_500_000_000;

    private final TestTerms terms;
    private final IperfFlows flows;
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
    private long countReachedNs = -1;

    /** Starts the streams, and follows them. */
    RunningTest(
            TestTerms terms, IperfFlows flows, ControlConnection control, IperfReport report, IperfSettings settings)
            throws InterruptedException {
        this.terms = terms;
        this.flows = flows;
        streams = flows.start();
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
     * Leaves out of the test's time the wait for a peer that stopped sending on time, or at its count. Call it once no
     * more packets come.
     */
    void trimEnd() {
        if (terms.seconds() > 0) {
            endNs = Math.min(endNs, omitNs + Math.max(TimeUnit.SECONDS.toNanos(terms.seconds()), measuredNs()));
        } else if (terms.packets() > 0 && streams.role().isClient() && packetsSeen > 0) {
            // The loss of the last packets must not shorten the time, and so raise the rate.
            long dueNs = (long) ((double) terms.packets() / terms.streams() * packetGapNs());
            endNs = Math.min(endNs, Math.max(activeNs, omitNs + Math.max(dueNs, measuredNs())));
        }
    }

    private long measuredNs() {
        return streams.all().stream()
                .mapToLong(flow -> flow.get(Counter.MEASURED_NS) - flows.idleNs(flow))
                .max()
                .orElse(0);
    }

    /** Returns whether the test's count has come after the omitted period, or is known to be lost. */
    boolean hasReceivedCount() {
        List<StreamCounts> counts = results().streams();
        long packets = IntStream.range(0, counts.size())
                .filter(i -> !streams.sends(i))
                .mapToLong(i -> counts.get(i).measuredPackets())
                .sum();
        if (countReachedNs < 0 && packets >= terms.packets()) {
            countReachedNs = monitor.elapsedNs();
        }
        // The server's omitted period may have ended a little later than this end's, and so its count will too.
        return countReachedNs >= 0 && (omitNs == 0 || monitor.elapsedNs() - countReachedNs > LATE_PACKETS_NS);
    }

    /**
     * Returns whether packets have come and then stopped, for a second more than the time between two bursts. A server
     * may stop at its own count, which is not this end's if the last packets are lost or some are omitted.
     */
    boolean hasFallenSilent() {
        // Where this end has sent its own count, the test has run even if nothing came back.
        boolean hasBegun = packetsSeen > 0 || !streams.where(true).isEmpty();
        long silentNs = monitor.elapsedNs() - Math.max(activeNs, omitNs);
        return hasBegun && silentNs > TimeUnit.SECONDS.toNanos(1) + burstGapNs();
    }

    private long burstGapNs() {
        return (long) (Math.max(1, terms.burst()) * packetGapNs());
    }

    private double packetGapNs() {
        long rate = streams.all().getFirst().settings().maxBitsPerSecond();
        return rate == 0 ? 0 : 8e9 * terms.length() / (double) rate;
    }

    /**
     * Has a server send more than its count, if its client would have ended the test by now had it all come. Returns
     * how soon to call again.
     */
    long makeUpForLosses() {
        // In a test of both directions, the client also ends it once it has sent its own count.
        if (terms.direction() != Direction.REVERSE || terms.packets() == 0) {
            return Long.MAX_VALUE;
        }
        flows.extendAfter(COUNT_NOTICED_NS + burstGapNs() + 2 * control.roundTripNs());
        return COUNT_NOTICED_NS / 8;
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
        return EndFigures.own(streams, flows::idleNs, (double) Math.max(0, measuredNs) / 1e9);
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
        // A server's clock starts a round trip before the first packet of its client can come.
        long peerWaitedNs = headStartNs + (isClient ? control.roundTripNs() : 0);
        return EndResults.of(
                json, new PeerCounts(terms, isClient, (double) peerWaitedNs / 1e9, (double) unreadNs / 1e9), results());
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
                                flows.idleNs(all.get(i)),
                                peer == null ? null : peer.streams().get(i)))
                        .toList(),
                streams.where(false).isEmpty() && sendingNs > 0 ? omitNs + sendingNs : endNs,
                error);
    }
}
