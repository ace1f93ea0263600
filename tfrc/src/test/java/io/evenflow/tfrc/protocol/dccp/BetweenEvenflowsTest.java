package io.evenflow.tfrc.protocol.dccp;

import static io.evenflow.tfrc.testing.VirtualPath.DELIVER;
import static io.evenflow.tfrc.testing.VirtualPath.DROP;
import static io.evenflow.tfrc.testing.VirtualPath.MS;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.Counter;
import io.evenflow.flow.Latency;
import io.evenflow.flow.SharedKey;
import io.evenflow.flow.TfrcSettings;
import io.evenflow.tfrc.cc.tfrc.TfrcSender;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.Feedback;
import io.evenflow.tfrc.testing.VirtualPath;
import java.time.Duration;
import java.util.OptionalLong;
import java.util.SplittableRandom;
import org.HdrHistogram.Histogram;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Whole flows between two of our ends. */
class BetweenEvenflowsTest {
    private static VirtualPath lossy(VirtualPath path, double loss, long rttNs) {
        SplittableRandom random = new SplittableRandom(5348);
        path.delayNs = rttNs / 2;
        path.fate = packet -> packet.bytes().length == VirtualPath.LENGTH
                        && packet.from() == path.sender
                        && random.nextDouble() < loss
                ? DROP
                : DELIVER;
        return path;
    }

    @ParameterizedTest
    @CsvSource({"true, true, true", "true, false, false", "false, true, false", "false, false, true"})
    void carriesDataAndFiguresAndClosesInOrder(boolean clientSends, boolean senderCloses, boolean overIp) {
        DccpPath path = new DccpPath(clientSends);
        path.overIp = overIp;
        lossy(path, 0.05, 10 * MS).open();
        path.send(100, true);
        path.send(1500, false);
        path.finish(senderCloses ? path.sender : path.receiver);

        assertTrue(path.sender.peer.get(Counter.PACKETS_LOST) > 40);
        assertEquals(0, path.sender.local.get(Counter.FEEDBACK_REJECTED));
        assertEquals(
                0, path.sender.peer.get(Counter.DATAGRAMS_IGNORED) + path.receiver.peer.get(Counter.DATAGRAMS_IGNORED));
        Histogram delays = path.sender.peer.histogram(Latency.ONE_WAY_DELAY);
        assertEquals(5 * MS, delays.getMean(), 0.01 * 5 * MS);
        assertEquals(path.receiver.payloads - path.sender.peer.get(Counter.PACKETS_OMITTED), delays.getTotalCount());
        assertEquals(10 * MS, path.sender.local.histogram(Latency.RTT).getMean(), 0.01 * 10 * MS);
        assertTrue(path.log.stream()
                .anyMatch(p -> DccpPath.typeOf(p) == Bytes.RESET
                        && Bytes.reset(p.bytes()).getFirst() == 1));
    }

    @Test
    void survivesTheLossOfAnyOneControlPacket() {
        for (int victim = 1; victim < 40; victim++) {
            DccpPath path = new DccpPath(victim % 2 == 0);
            int lost = victim;
            path.fate = packet -> path.log.size() == lost ? DROP : DELIVER;
            path.open().send(3, false);
            path.finish(path.sender);
        }
    }

    @Test
    void carriesTheLongestStreamIdWithAKey() {
        String streamId = "x".repeat(255);
        DccpPath path = new DccpPath(true);
        path.settings = path.settings.withStreamId(streamId);
        path.keyed(SharedKey.of(new byte[32])).open().send(3, false);
        path.finish(path.sender);
        assertEquals(streamId, path.listener.connection().settings().streamId());
    }

    @Test
    void countsALostTailAsLossButNotTheLostAcks() {
        DccpPath path = new DccpPath(true);
        path.open().send(10, false);
        path.run(50 * MS);
        path.fate = packet -> packet.from() == path.sender ? DROP : DELIVER;
        path.send(4, false);
        path.run(1500 * MS);
        path.fate = packet -> DELIVER;
        path.finish(path.sender);
        assertEquals(10, path.receiver.local.get(Counter.PACKETS_RECEIVED));
        assertEquals(4, path.receiver.local.get(Counter.PACKETS_LOST));
    }

    @Test
    void ignoresAPacketWithABadChecksum() {
        DccpPath path = new DccpPath(true);
        path.overIp = true;
        path.open().fate = packet -> {
            packet.bytes()[packet.bytes().length - 1] ^= (byte) (DccpPath.typeOf(packet) == Bytes.DATA ? 1 : 0);
            return DELIVER;
        };
        path.send(3, false);
        path.run(20 * MS);
        assertEquals(3, path.receiver.local.get(Counter.DATAGRAMS_IGNORED));
        assertEquals(0, path.receiver.payloads);
    }

    @Test
    void passesOnARefusalAndAWrongServiceCode() {
        DccpPath busy = new DccpPath(true);
        busy.refusal = "too busy";
        busy.connect().run(100 * MS);
        assertEquals("refused: too busy", busy.client.failure());

        DccpPath other = new DccpPath(true);
        other.serverService = OptionalLong.of(1);
        other.connect().run(100 * MS);
        assertEquals("refused: Bad Service Code", other.client.failure());
    }

    @ParameterizedTest
    @CsvSource({"0.001, 50", "0.01, 50", "0.05, 50", "0.01, 200"})
    void ccid3KeepsWithin15PercentOfTheNativeWire(double loss, long rttMs) {
        double ownRate = packetsPerSecond(lossy(new VirtualPath(true), loss, rttMs * MS), 200);
        double rate = packetsPerSecond(lossy(new DccpPath(true), loss, rttMs * MS), 200);
        System.out.printf("loss %s, %d ms: native %.1f, CCID 3 %.1f packets a second%n", loss, rttMs, ownRate, rate);
        assertEquals(ownRate, rate, 0.15 * ownRate);
    }

    @Test
    void ccid4ChargesEachPacket36Bytes() {
        DccpPath path = new DccpPath(true);
        path.settings = path.settings.withCongestionControl(CongestionControl.TFRC_SP);
        TfrcSettings settings = path.open().sender.controllerSettings.tfrc();
        TfrcSender controller = new TfrcSender(CongestionControl.TFRC_SP, settings, VirtualPath.LENGTH, 0);
        Feedback report = new Feedback();
        report.rttSampleNs = 500 * MS;
        report.receiveRate = 1e9;
        report.lossEventRate = 0.1;
        controller.onHandshakeRtt(report.rttSampleNs, 0);
        controller.onFeedback(report);

        // RFC 5348 §3.1 with s = 1460, then N / (N + 36) of it for N = 68 bytes of data.
        double p = report.lossEventRate;
        double tcp = 1460 / (0.5 * (Math.sqrt(2 * p / 3) + 12 * Math.sqrt(3 * p / 8) * p * (1 + 32 * p * p)));
        assertEquals(tcp * 68 / (68 + 36), controller.allowedRate() * 68 / VirtualPath.LENGTH, 0.001 * tcp);
    }

    @Test
    void ccid4SendsAHundredPacketsASecondAtMostAndCountsItsDrops() {
        DccpPath path = new DccpPath(true);
        path.settings = path.settings.withCongestionControl(CongestionControl.TFRC_SP);
        assertEquals(100, packetsPerSecond(lossy(path, 0.01, 50 * MS), 20), 0.1);
        assertTrue(path.log.stream()
                .anyMatch(p -> Bytes.options(p.bytes()).stream().anyMatch(o -> o.getFirst() == 195)));
    }

    @Test
    void anHonestReceiverPassesTheNonceCheckUnderLossAndReordering() {
        DccpPath path = new DccpPath(true);
        path.settings = path.settings.withEcn(true).withReportInterval(Duration.ofMillis(100));
        SplittableRandom random = new SplittableRandom(1);
        path.open().fate = packet -> random.nextInt(30) == 0
                ? DROP
                : random.nextInt(20) == 0 ? new long[] {random.nextLong(20 * MS), random.nextLong(30 * MS)} : DELIVER;
        path.send(20_000, false);
        assertTrue(path.sender.feedbacks > 1000);
        assertEquals(0, path.sender.local.get(Counter.NONCE_FAILURES));
        assertEquals(
                10_000,
                path.log.stream()
                        .filter(packet -> packet.ecn() == Connection.ECN_ECT_1)
                        .count(),
                300);
    }

    @Test
    void aReceiverThatHidesLossesIsCaught() {
        DccpPath path = new DccpPath(true);
        path.settings = path.settings.withEcn(true);
        SplittableRandom random = new SplittableRandom(1);
        path.open().fate = packet -> {
            if (DccpPath.typeOf(packet) != Bytes.DATA || random.nextInt(100) != 0) {
                return DELIVER;
            }
            // The receiver acts as if the lost packet had come, and must guess its nonce.
            path.ecn = random.nextBoolean() ? Connection.ECN_ECT_1 : Connection.ECN_ECT_0;
            path.receiver.take(packet.bytes());
            path.ecn = 0;
            return DROP;
        };
        path.delayNs = MS / 10;
        for (int i = 0; i < 5000 && path.sending().state() == Connection.State.OPEN; i++) {
            path.send(1, false);
        }
        path.run(MS);
        assertEquals(0, path.receiver.local.get(Counter.PACKETS_LOST));
        assertEquals(8, path.sender.local.get(Counter.NONCE_FAILURES));
        assertTrue(path.receiver.failure().endsWith("(Aggression Penalty)"), path.receiver.failure());
    }

    @Test
    void aRawListenerAnswersACloseThatIsRepeatedButNotItsOwnCopyOfTheFirst() {
        DccpPath path = new DccpPath(true);
        path.overIp = true;
        path.open().finish(path.sender);
        byte[] close = path.log.stream()
                .filter(p -> DccpPath.typeOf(p) == Bytes.CLOSE)
                .findFirst()
                .orElseThrow()
                .bytes();
        int packets = path.log.size();
        path.offerToAcceptor(close, VirtualPath.ADDRESS);
        assertEquals(packets, path.log.size());
        path.run(50 * MS);
        path.offerToAcceptor(close, VirtualPath.ADDRESS);
        assertEquals(3, Bytes.reset(path.log.getLast().bytes()).getFirst());
    }

    @Test
    void anHonestReceiverIsBelievedWhicheverEarlyPacketIsLost() {
        for (int run = 0; run < 200; run++) {
            DccpPath path = new DccpPath(run % 2 == 0);
            path.settings = path.settings.withEcn(true);
            path.client.seed = path.listener.seed = run;
            int lost = 1 + run / 2 % 20;
            path.fate = packet -> path.log.size() == lost ? DROP : DELIVER;
            path.connect()
                    .runUntil(() ->
                            path.sender.connection != null && path.sending().state() == Connection.State.OPEN);
            path.send(1500, false);
            assertEquals(0, path.sender.local.get(Counter.NONCE_FAILURES), "run " + run);
            assertEquals(0, path.sender.local.get(Counter.FEEDBACK_REJECTED), "run " + run);
            assertTrue(path.sender.feedbacks > 10, "run " + run);
        }
    }

    /** Runs a bulk flow under its controller, and returns the packets a second after the first tenth. */
    private static double packetsPerSecond(VirtualPath path, long seconds) {
        path.settings = path.settings.withDatagramLength(VirtualPath.LENGTH);
        path.pace((buffer, offset, maxLength) -> maxLength).open();
        path.run(seconds * VirtualPath.SECOND / 10);
        long before = path.sender.local.get(Counter.PACKETS_SENT);
        path.run(seconds * VirtualPath.SECOND * 9 / 10);
        return (path.sender.local.get(Counter.PACKETS_SENT) - before) / (0.9 * seconds);
    }
}
