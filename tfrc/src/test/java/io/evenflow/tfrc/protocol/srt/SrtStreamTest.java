package io.evenflow.tfrc.protocol.srt;

import static io.evenflow.tfrc.testing.VirtualPath.MS;
import static io.evenflow.tfrc.testing.VirtualPath.SECOND;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FailureCause;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.RepairChannel;
import io.evenflow.tfrc.stream.LiveStream;
import io.evenflow.tfrc.testing.VirtualPath;
import java.lang.management.ManagementFactory;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Streams between two SRT ends, in virtual time. */
class SrtStreamTest {
    private static LiveStream stream(SrtPath path, long rttMs, long latencyMs) {
        return new LiveStream(1, rttMs, latencyMs, path);
    }

    private static SrtPath plain() {
        return new SrtPath(true, "", "");
    }

    @ParameterizedTest
    @CsvSource({"true, 0", "false, 0", "true, 16", "false, 24", "true, 32"})
    void deliversEverythingThroughLossAKeyRotationAndTheWrapOfSequenceNumbers(boolean callerSends, int keyLength) {
        String options = keyLength == 0
                ? ""
                : SrtPath.PASSPHRASE + "&kmrefreshrate=1000&kmpreannounce=200&pbkeylen=" + keyLength;
        SrtPath path = new SrtPath(callerSends, options, options);
        path.initialSequence = Integer.MAX_VALUE - 2000;
        LiveStream stream = stream(path, 60, 240);
        path.keepsLog = true;
        stream.loss = 0.02;
        stream.open().play(LiveStream.CAMERA, 10).finish();
        assertEquals(stream.offered, stream.delivered);
        // The latency and half the round trip.
        assertEquals(270, stream.delaysNs.getMinValue() / 1e6, 2);
        assertEquals(270, stream.delaysNs.getMaxValue() / 1e6, 2);
        assertTrue(path.data().stream().anyMatch(packet -> SrtPath.word(packet, 0) == 0));
        assertEquals(
                keyLength == 0 ? Set.of(0) : Set.of(1, 2),
                path.data().stream()
                        .map(packet -> SrtPath.word(packet, 1) >> 27 & 3)
                        .collect(Collectors.toSet()));
        assertEquals(0, stream.received(Counter.PACKETS_REORDERED));
        assertTrue(stream.sent(Counter.REPAIRS_SENT) < 0.05 * stream.offered);
    }

    /** 2^32 µs are 4,295 s. */
    @ParameterizedTest
    @ValueSource(doubles = {-100, 0, 100})
    void keepsItsDelayThroughTheWrapOfTimestampsAsTheClocksDrift(double driftPpm) {
        LiveStream stream = stream(plain(), 60, 240).open();
        for (int second = 0; second < 4285; second++) {
            stream.path.run(SECOND);
            stream.path.receiver.clockOffsetNs += (long) (1000 * driftPpm);
        }
        stream.driftPpm = driftPpm;
        stream.loss = 0.02;
        stream.path.keepsLog = true;
        stream.play(LiveStream.CAMERA, 20).finish();
        List<VirtualPath.Packet> data = ((SrtPath) stream.path).data();
        assertTrue(SrtPath.word(data.getFirst(), 2) < 0 && SrtPath.word(data.getLast(), 2) > 0);
        assertEquals(stream.offered, stream.delivered);
        assertEquals(270, stream.delaysNs.getMinValue() / 1e6, 4);
        assertEquals(270, stream.delaysNs.getMaxValue() / 1e6, 4);
    }

    @Test
    void repairsTheLastPacketThoughNoneFollowsIt() {
        LiveStream stream = stream(plain(), 40, 200);
        stream.path.fate = packet -> packet.dataIndex() == 4 ? VirtualPath.DROP : stream.fate(packet);
        stream.open().play(_ -> 5, 1.0 / 30).finish();
        assertEquals(5, stream.delivered);
    }

    /** The controller takes its feedback from a ring, so it still has the guess when the first ACK comes. */
    @Test
    void aListenerGivesNoRoundTripUntilItsControllerHasReplacedTheGuess() {
        SrtPath path = new SrtPath(false, "", "");
        path.open().sender.rttNs = 100 * MS;
        UnsafeBuffer packet = new UnsafeBuffer(new byte[VirtualPath.LENGTH]);
        path.sending()
                .profile()
                .repairs()
                .frame(packet, 0, VirtualPath.LENGTH - SrtPacket.HEADER_LENGTH, 0, 0, path.nowNs);
        path.sender.transmit(packet, 0, VirtualPath.LENGTH, 0);
        path.countSent(1);
        path.runUntil(() -> path.sender.feedbacks == 1);
        assertEquals(0, path.sending().rttNs());
        path.sender.rttNs = 10 * MS;
        assertEquals(10 * MS, path.sending().rttNs());
    }

    @Test
    void keepsItsOldKeyUntilTheNewOneIsConfirmed() {
        String options = SrtPath.PASSPHRASE + "&kmrefreshrate=100&kmpreannounce=10";
        SrtPath path = new SrtPath(true, options, options);
        LiveStream stream = stream(path, 20, 120);
        long untilNs = path.nowNs + 2 * SECOND;
        path.fate = packet -> SrtPath.word(packet, 0) == SrtPacket.KEY_REQUEST && path.nowNs < untilNs
                ? VirtualPath.DROP
                : stream.fate(packet);
        path.keepsLog = true;
        stream.open().play(LiveStream.CAMERA, 3).finish();
        assertEquals(stream.offered, stream.delivered);
        assertEquals(0, stream.received(Counter.AUTHENTICATION_FAILURES));
        assertTrue(path.control(SrtPacket.KEY_RESPONSE).size() >= 2);
    }

    @Test
    void givesUpWhatIsTooLateAndGoesOnAfterAnOutage() {
        LiveStream stream = stream(plain(), 50, 200).open().play(LiveStream.CAMERA, 2);
        stream.loss = 1;
        stream.play(LiveStream.CAMERA, 2);
        stream.loss = 0;
        long clearNs = stream.path.nowNs;
        stream.play(LiveStream.CAMERA, 4).finish();
        assertTrue(stream.received(Counter.PACKETS_UNRECOVERED) > 0);
        assertTrue(stream.lastGapEntryNs < clearNs + SECOND, (stream.lastGapEntryNs - clearNs) / MS + " ms");
    }

    @ParameterizedTest
    @CsvSource({"0.01, 1, 0", "0.05, 1, 0", "0.02, 10, 10"})
    void doesNotTakeRandomLossForCongestion(double loss, double burst, long jitterMs) {
        for (int seed = 1; seed <= 5; seed++) {
            LiveStream stream = new LiveStream(seed, 50, 200, plain()).open();
            stream.loss = loss;
            stream.burst = burst;
            stream.jitterNs = jitterMs * MS;
            stream.play(LiveStream.CAMERA, 30);
            assertTrue(
                    stream.sent(Counter.PAYLOADS_EXPIRED) < 0.001 * stream.offered,
                    "seed " + seed + ": " + stream.sent(Counter.PAYLOADS_EXPIRED));
        }
    }

    @ParameterizedTest
    @CsvSource({"5e6, 50, 0", "4e6, 14, 0", "50e6, 50, 4e6"})
    void doesNotFloodANarrowLinkAShortQueueOrAPolicer(double bitsPerSecond, long queueMs, double policed) {
        LiveStream stream = stream(plain(), 50, 200);
        stream.bitsPerSecond = bitsPerSecond;
        stream.queueNs = queueMs * MS;
        stream.policedBitsPerSecond = policed;
        stream.marksPictures = true;
        stream.open().play(LiveStream.CAMERA, 30);
        // The controller takes up to 15% of loss for random. Without it, a third would be dropped.
        assertTrue(
                stream.packetsDropped < 0.15 * stream.packetsSent, stream.packetsDropped + " of " + stream.packetsSent);
        assertTrue(stream.sent(Counter.PICTURES_DROPPED) > 0);
        double used = stream.delivered * LiveStream.PAYLOAD * 8 / 30.0 / (policed > 0 ? policed : bitsPerSecond);
        assertTrue(used > 0.25, "used " + used);
    }

    @Test
    void sendsEverythingAtOnceWithoutCongestionControl() {
        LiveStream stream = stream(plain(), 50, 200);
        stream.path.settings = stream.path.settings.withCongestionControl(CongestionControl.NONE);
        stream.bitsPerSecond = 5e6;
        stream.open().play(LiveStream.CAMERA, 5);
        assertEquals(stream.offered, stream.sent(Counter.PAYLOADS_SENT));
        assertTrue(stream.packetsDropped > 0.15 * stream.packetsSent);
    }

    @Test
    void sendsNoMoreThanTheReceiverHasRoomForAndProbesAWindowThatStaysShut() {
        SrtPath path = plain();
        path.initialSequence = 1000;
        LiveStream stream = stream(path, 10, 120);
        path.keepsLog = true;
        stream.open();
        path.fate = _ -> VirtualPath.DROP;
        path.sender.take(path.forge(path.sender, SrtPacket.ACK, 1000, 10_000, 0, 7));
        stream.play(_ -> 10, 0.1);
        assertEquals(7, stream.sent(Counter.PAYLOADS_SENT));
        path.fate = stream::fate;
        stream.play(_ -> 10, 2);
        assertTrue(stream.played.get(599));
    }

    @Test
    void rejectsFeedbackAboutPacketsThatWereNeverSent() {
        SrtPath path = plain();
        path.initialSequence = 1000;
        LiveStream stream = stream(path, 10, 120);
        path.keepsLog = true;
        stream.open().play(_ -> 10, 0.1);
        int range = SrtPacket.RANGE_START;
        path.sender.take(path.forge(path.sender, SrtPacket.ACK, 1031, 0, 0, 100));
        for (int[] list :
                new int[][] {{1030}, {999}, {range | 1000, 1 << 29}, {range | 1005, 1002}, {range | 1005}, {}}) {
            path.sender.take(path.forge(path.sender, SrtPacket.NAK, list));
        }
        assertEquals(7, stream.sent(Counter.FEEDBACK_REJECTED));
        stream.play(_ -> 10, 0.1).finish();
        assertEquals(0, stream.sent(Counter.REPAIRS_SENT));
        assertEquals(stream.offered, stream.delivered);
    }

    @Test
    void dropsAndCountsDataThatIsNotEncryptedOrNotOfItsConnection() {
        SrtPath path = new SrtPath(true, SrtPath.PASSPHRASE, SrtPath.PASSPHRASE);
        path.initialSequence = 1000;
        LiveStream stream = stream(path, 10, 120);
        path.keepsLog = true;
        stream.open().play(_ -> 10, 0.1);
        ByteBuffer next = ByteBuffer.wrap(path.data().getLast().bytes().clone()).putInt(0, 1030);
        long before = stream.received(Counter.DATAGRAMS_IGNORED);
        path.receiver.take(
                ByteBuffer.wrap(next.array().clone()).putInt(4, 0xC000_0001).array());
        path.receiver.take(ByteBuffer.wrap(next.array().clone()).putInt(12, 5).array());
        path.receiver.take(
                ByteBuffer.wrap(next.array().clone()).putInt(0, 1000 + 50_000).array());
        path.receiver.take(new byte[15]);
        assertEquals(4, stream.received(Counter.DATAGRAMS_IGNORED) - before);
        assertEquals(1, stream.received(Counter.AUTHENTICATION_FAILURES));
        stream.play(_ -> 10, 0.1).finish();
        assertEquals(stream.offered, stream.delivered);
    }

    @Test
    void livesByKeepAlivesAndEndsAfterFiveSilentSeconds() {
        SrtPath path = plain();
        path.open().run(20 * SECOND);
        assertTrue(path.isIn(Connection.State.OPEN));
        assertEquals(2 * 20, path.control(SrtPacket.KEEP_ALIVE).size(), 2);
        path.fate = _ -> VirtualPath.DROP;
        assertEquals(4.5, path.runUntil(() -> path.isIn(Connection.State.CLOSED)) / 1e9, 0.6);
        assertEquals(FailureCause.TIMED_OUT, path.sender.connection().failure().cause());
    }

    @ParameterizedTest
    @ValueSource(strings = {"", SrtPath.PASSPHRASE})
    void allocatesNothingPerPacket(String options) {
        var threads = (com.sun.management.ThreadMXBean) ManagementFactory.getThreadMXBean();
        SrtPath path = new SrtPath(true, options, options);
        path.receiver.handler = (_, _, _) -> {};
        path.open();
        Connection receiver = path.receiver.connection();
        RepairChannel channel = path.sending().profile().repairs();
        UnsafeBuffer packet = new UnsafeBuffer(new byte[1332]);
        long[] spent = new long[20_000];
        for (int i = 0; i < spent.length; i++) {
            long nowNs = path.nowNs + i * 100_000L;
            long before = threads.getCurrentThreadAllocatedBytes();
            channel.frame(packet, 0, 1316, 0, i, nowNs);
            path.sending().onSent(1, 1332, nowNs);
            receiver.onDatagram(packet, 0, 1332, 0, nowNs);
            receiver.onTimer(nowNs);
            spent[i] = threads.getCurrentThreadAllocatedBytes() - before;
        }
        // Playout takes its memory in the first 120 ms, and the virtual path copies each of 200 ACKs.
        assertTrue(LongStream.of(spent).skip(2000).filter(bytes -> bytes > 0).count() < 250);
        assertEquals(spent.length, path.receiver.local.get(Counter.PACKETS_RECEIVED));
    }

    @Test
    void oneWrongTimestampHardlyMovesPlayout() {
        SrtPath path = plain();
        LiveStream stream = stream(path, 60, 240);
        path.keepsLog = true;
        stream.open().path.run(SECOND + 100 * MS);
        path.receiver.take(ByteBuffer.wrap(path.forge(path.receiver, SrtPacket.KEEP_ALIVE))
                .putInt(8, 60_000_000)
                .array());
        stream.play(LiveStream.CAMERA, 1).finish();
        assertEquals(270, stream.delaysNs.getMinValue() / 1e6, 6);
    }

    @Test
    void repairsAPacketThoughItsNakAndItsFirstRepairAreLost() {
        SrtPath path = plain();
        path.initialSequence = 1000;
        LiveStream stream = stream(path, 60, 240);
        int[] copies = {0};
        path.fate = packet ->
                SrtPath.word(packet, 0) == SrtPacket.NAK || (SrtPath.word(packet, 0) == 1230 && ++copies[0] <= 2)
                        ? VirtualPath.DROP
                        : stream.fate(packet);
        // The packet comes after the first second, in which a stream's packets wait longer to leave.
        stream.open().play(_ -> 7, 2).finish();
        assertEquals(stream.offered, stream.delivered);
        assertEquals(3, copies[0], 1);
    }

    @Test
    void aNakThatWaitedForOvertakenPacketsShowsNeitherAQueueNorALongerRoundTrip() {
        LiveStream stream = stream(plain(), 40, 400);
        stream.path.fate = packet -> {
            long index = packet.dataIndex();
            return index == 100
                    ? new long[] {30 * MS}
                    : index > 600 && index % 10 == 0 ? VirtualPath.DROP : VirtualPath.DELIVER;
        };
        stream.open().play(_ -> 19, 1);
        for (int frame = 0; frame < 60; frame++) {
            stream.play(_ -> 19, 1.0 / 30);
            assertEquals(0, stream.path.sending().profile().repairs().queueDelayNs(), MS);
        }
        assertEquals(40 * MS, stream.path.sending().rttNs(), 5 * MS);
    }
}
