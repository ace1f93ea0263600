package io.evenflow.tfrc.faults;

import static io.evenflow.tfrc.testing.VirtualPath.MS;
import static io.evenflow.tfrc.testing.VirtualPath.SECOND;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.Counter;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.Protocol;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.ProtocolEntry;
import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tfrc.protocol.ProtocolRegistry;
import io.evenflow.tfrc.session.KeyTest;
import io.evenflow.tfrc.testing.NumberedPayloads;
import io.evenflow.tfrc.testing.VirtualPath;
import java.time.Duration;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.BooleanSupplier;
import org.agrona.DirectBuffer;

/** The flow of one seed, from its handshake through its faults to its close, with all the checks on it. */
final class SeededFlow {
    /** The limit on a close in wire.md, and DCCP's own 4 s, at one end and then at the other. */
    private static final long MAX_CLOSE_NS = 2 * 34 * SECOND;

    /**
     * What an end may send in a second besides one control packet for each data packet: 50 challenges and 50 probes of
     * the old address, a search of 40 rounds of two probes, and 20 queries and reports.
     */
    private static final int SPARE_CONTROL_PACKETS = 200;

    /** A request for repairs every 2 ms, or some announcements of the tail for each payload. */
    private static final int LIVE_CONTROL_PACKETS = 500;

    private static final long STEP_NS = 100 * MS;

    private final SplittableRandom random;
    private final ProtocolEntry protocol;
    private final boolean isNative;
    private final boolean live;
    private int lastPayload = -1;
    private final VirtualPath path;
    private final FaultyLink link;
    private final SeededSource source;
    private final NumberedPayloads payloads;
    private final long startNs;

    // In this second, and for data in the one before too, which may only now be arriving.
    private long second;
    private final int[] controlPackets = new int[2];
    private int dataPackets;
    private int earlierDataPackets;

    // The sender's feedback: how much has come, when the last did, and the longest wait for it.
    private long feedbacks;
    private long feedbackNs;
    private long longestSilenceNs;

    SeededFlow(long seed) {
        this(seed, false);
    }

    /** A live flow has a latency, and is encrypted if it has a key. */
    SeededFlow(long seed, boolean live) {
        this.live = live;
        random = new SplittableRandom(seed);
        isNative = random.nextInt(3) > 0 || live;
        protocol = ProtocolRegistry.withScheme(isNative ? "tfrc" : "dccp").orElseThrow();
        path = new VirtualPath(protocol, random.nextBoolean());
        link = new FaultyLink(path, isNative, random.split());
        source = new SeededSource(path, protocol.has(Protocol.Ability.FRAGMENTATION), random.split());
        payloads = new NumberedPayloads(source::nextLength);
        startNs = path.nowNs;
        feedbackNs = startNs;
        if (random.nextInt(3) == 0) {
            path.keyed(KeyTest.KEY);
        }
        if (source.kind == SeededSource.Kind.VOICE && random.nextBoolean()) {
            path.settings = path.settings.withCongestionControl(CongestionControl.TFRC_SP);
        }
        path.settings = path.settings.withEcn(random.nextInt(4) == 0);
        path.client.seed = random.nextLong();
        path.listener.seed = random.nextLong();
        path.client.clockOffsetNs = random.nextLong(1000 * SECOND);
        path.client.clockId++;
        path.keepsLog = false;
        path.delayNs = 0;
        path.fate = this::onPacket;
        path.sourceReadyNs = source::readyNs;
        path.receiver.handler = payloads;
        if (live) {
            boolean encrypts = path.settings.key().isPresent();
            path.settings = path.settings
                    .withLatency(Duration.ofMillis(random.nextInt(40, 1000)))
                    .withEncryption(encrypts);
            path.listenerSettings = path.listenerSettings.withEncryption(encrypts);
            path.receiver.handler = this::onPlayed;
        }
    }

    private void onPlayed(DirectBuffer buffer, int offset, int length) {
        assertTrue(buffer.getInt(offset) > lastPayload, "a payload was played out of order");
        lastPayload = buffer.getInt(offset);
        payloads.onPayload(buffer, offset, length);
    }

    void run() {
        path.pace(payloads).connect();
        await(() -> path.isIn(Connection.State.OPEN), 10 * SECOND, "the flow did not open");
        boolean closesEarly = random.nextInt(4) == 0;
        link.runFaults(closesEarly ? random.nextLong(FaultyLink.FAULTS_NS) : FaultyLink.FAULTS_NS);
        assertOpen();
        if (!closesEarly) {
            awaitRecovery();
        }
        close();
    }

    private void await(BooleanSupplier done, long withinNs, String otherwise) {
        for (long endNs = path.nowNs + withinNs; !done.getAsBoolean(); path.run(10 * MS)) {
            assertTrue(path.nowNs < endNs, otherwise);
        }
    }

    private void assertOpen() {
        assertTrue(path.isIn(Connection.State.OPEN), "the flow did not survive");
    }

    private long[] onPacket(VirtualPath.Packet packet) {
        if (path.sender.feedbacks > feedbacks) {
            longestSilenceNs = Math.max(longestSilenceNs, path.nowNs - feedbackNs);
            feedbacks = path.sender.feedbacks;
            feedbackNs = path.nowNs;
        }
        if (path.nowNs / SECOND != second) {
            second = path.nowNs / SECOND;
            earlierDataPackets = dataPackets;
            dataPackets = 0;
            controlPackets[0] = 0;
            controlPackets[1] = 0;
        }
        if (packet.dataIndex() >= 0) {
            dataPackets++;
        } else {
            int count = ++controlPackets[packet.from().equals(path.client) ? 0 : 1];
            assertTrue(
                    count
                            <= SPARE_CONTROL_PACKETS
                                    + (live ? LIVE_CONTROL_PACKETS : 0)
                                    + dataPackets
                                    + earlierDataPackets,
                    "too many control packets");
        }
        long[] delays = link.fate(packet);
        if (Boolean.getBoolean("faults.trace")) {
            trace(packet, delays);
        }
        return delays;
    }

    private void trace(VirtualPath.Packet packet, long[] delays) {
        System.out.printf(
                "%9.4f %s %-7s %4d B %-7s X %.0f bit/s, R %.0f ms, p %.4f%n",
                (double) (path.nowNs - startNs) / SECOND,
                packet.from().equals(path.sender) ? "->" : "<-",
                packet.dataIndex() >= 0 ? "data" : "type " + (isNative ? packet.type() : packet.bytes()[8] >> 1 & 15),
                packet.bytes().length,
                delays.length == 0 ? "lost" : delays[0] / MS + " ms",
                path.sender.local.get(Gauge.ALLOWED_BITS_PER_SECOND),
                path.sender.local.get(Gauge.RTT_NS) / MS,
                path.sender.local.get(Gauge.LOSS_EVENT_RATE));
    }

    /**
     * Waits for a window in which half of what the source offers, or half of what the link carries, is delivered, and
     * no data is too long for the path.
     */
    private void awaitRecovery() {
        long windowNs = Math.ceilDiv(2 * SECOND, source.periodNs) * source.periodNs;
        long fromNs = path.nowNs;
        long silenceNs = Math.max(longestSilenceNs, fromNs - feedbackNs);
        Measurements sent = path.sender.local;
        double worstP = 0;
        while (true) {
            long bytesBefore = path.receiver.local.get(Counter.BYTES_RECEIVED);
            int payloadsBefore = payloads.delivered();
            for (long leftNs = windowNs; leftNs > 0; leftNs -= STEP_NS) {
                worstP = Math.max(worstP, sent.get(Gauge.LOSS_EVENT_RATE));
                path.run(Math.min(leftNs, STEP_NS));
            }
            assertOpen();
            double seconds = (double) windowNs / SECOND;
            long bytes = path.receiver.local.get(Counter.BYTES_RECEIVED) - bytesBefore;
            boolean fast = payloads.delivered() - payloadsBefore >= seconds * source.payloadsPerSecond() / 2
                    || bytes >= seconds * link.bytesPerSecond / 2;
            if (fast && link.tooLongNs < path.nowNs - windowNs) {
                return;
            }
            double packets = Math.max(1, sent.get(Counter.PACKETS_SENT));
            double target = Math.min(
                    link.bytesPerSecond * packets / Math.max(1, sent.get(Counter.BYTES_SENT)),
                    source.payloadsPerSecond() * packets / Math.max(1, payloads.taken()));
            long boundNs = recoveryNs(silenceNs, worstP, target / 2) + 2 * windowNs;
            assertTrue(path.nowNs - fromNs < boundNs, "the rate did not recover in " + boundNs / MS + " ms");
        }
    }

    /**
     * Returns the longest that RFC 5348 takes to reach so many packets a second from a loss event rate, on a clear
     * path.
     *
     * <p>The nofeedback timer lasts two packets and halves the rate (§4.4), so a silence leaves packets at most its own
     * length apart. One such gap passes before feedback comes, and as the rate then doubles with each report (§4.3),
     * the later gaps add up to one more.
     *
     * <p>From then the equation is the limit (§3.1). The weights of the loss intervals add up to 6 (§5.4), so p is at
     * most 6/n after n packets without loss. R is at most the path's with a full queue, plus an excess that shrinks by
     * 0.9 with each report (§4.3), and there is a report for each packet or each round trip.
     */
    private long recoveryNs(long silenceNs, double worstP, double packetsPerSecond) {
        double settled = (double) (link.rttNs + link.queueNs()) / SECOND;
        double excess = (double) link.maxRttNs / SECOND - settled;
        double seconds = 2.0 * silenceNs / SECOND;
        for (long n = 1, step = 1; ; n += step, step = 1 + n / 1000) {
            double p = Math.min(worstP, 6.0 / n);
            double rtt = settled + excess;
            double gap = rtt * (Math.sqrt(2 * p / 3) + 12 * Math.sqrt(3 * p / 8) * p * (1 + 32 * p * p));
            if (gap * packetsPerSecond <= 1) {
                return (long) (seconds * SECOND);
            }
            seconds += gap * step;
            excess *= Math.pow(0.9, step * Math.min(1, gap / rtt));
        }
    }

    private void close() {
        long closedNs = path.nowNs;
        int closers = random.nextInt(1, 4);
        for (VirtualPath.End end : List.of(path.client, path.listener)) {
            if ((closers & (end.equals(path.client) ? 1 : 2)) != 0) {
                end.connection().close(end.now());
            }
        }
        await(() -> path.isIn(Connection.State.CLOSED), MAX_CLOSE_NS, "the flow did not close");
        boolean disturbed = link.disturbedNs >= closedNs - link.maxRttNs;
        long sent = path.sender.local.get(Counter.PACKETS_SENT);
        long received = path.receiver.local.get(Counter.PACKETS_RECEIVED);
        // A close waits only 3 s for the peer, so faults may fail it. An end that reports success must be right.
        for (VirtualPath.End end : List.of(path.sender, path.receiver)) {
            if (end.connection().failure() == null) {
                Measurements sending = end.equals(path.sender) ? end.local : end.peer;
                Measurements receiving = end.equals(path.sender) ? end.peer : end.local;
                assertEquals(sent, sending.get(Counter.PACKETS_SENT), "packets sent");
                assertEquals(received, receiving.get(Counter.PACKETS_RECEIVED), "packets received");
                assertEquals(sent, received + receiving.get(Counter.PACKETS_LOST), "received + lost");
                assertTrue(
                        !live
                                || sent
                                        == sending.get(Counter.REPAIRS_SENT)
                                                + receiving.get(Counter.PACKETS_PLAYED)
                                                + receiving.get(Counter.PACKETS_UNRECOVERED),
                        "repairs + played + unrecovered");
            } else {
                assertTrue(disturbed, "the close failed on a clear path");
            }
        }
        int arrived = path.dataArrived.cardinality();
        assertTrue(received <= arrived, "more was received than arrived");
        assertTrue(received == arrived || disturbed, "a packet that arrived was counted as lost");
        assertTrue(
                link.outOfOrder || path.sender.local.get(Counter.FEEDBACK_REJECTED) == 0, "true feedback was rejected");
        assertEquals(0, path.sender.local.get(Counter.FEEDBACK_OVERFLOWS), "feedback overflowed its ring");
    }

    @Override
    public String toString() {
        return "%s, %s, the %s sends%s: %s%n  %s%n  at %d ms, with the failures %s"
                .formatted(
                        protocol,
                        path.settings.congestionControl(),
                        path.sender.equals(path.client) ? "client" : "listener",
                        path.settings.key().isPresent() ? " with a key" : "",
                        source,
                        link,
                        (path.nowNs - startNs) / MS,
                        List.of(
                                path.client.failure(),
                                path.listener.connection == null ? "" : path.listener.failure()));
    }
}
