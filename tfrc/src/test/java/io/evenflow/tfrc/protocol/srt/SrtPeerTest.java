package io.evenflow.tfrc.protocol.srt;

import static io.evenflow.tfrc.testing.VirtualPath.MS;
import static io.evenflow.tfrc.testing.VirtualPath.SECOND;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.PayloadKind;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.Failure;
import io.evenflow.tfrc.stream.LiveStream;
import io.evenflow.tfrc.testing.VirtualPath;
import io.evenflow.tfrc.testing.VirtualPath.Packet;
import java.io.ByteArrayOutputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** An end that behaves as another implementation does, or has unusual options, in virtual time. */
class SrtPeerTest {
    // The draft's table 6.
    private static final int TSBPDRCV = 0x02;
    private static final int TLPKTDROP = 0x08;

    private static boolean isConclusion(Packet packet) {
        return SrtPath.word(packet, 0) == SrtPacket.HANDSHAKE && SrtPath.word(packet, 9) == SrtHandshake.CONCLUSION;
    }

    private static List<Packet> answers(SrtPath path) {
        return path.log.stream()
                .filter(packet -> packet.from().equals(path.listener) && isConclusion(packet))
                .toList();
    }

    /** Gives the caller the version and the flags of another implementation. */
    private static void disguiseCaller(SrtPath path, int version, int flags) {
        path.fate = packet -> {
            if (packet.from().equals(path.client) && isConclusion(packet)) {
                ByteBuffer.wrap(packet.bytes()).putInt(68, version).putInt(72, flags);
            }
            return VirtualPath.DELIVER;
        };
    }

    /** These are gosrt, libsrt 1.5.1 and libsrt 1.3.4. */
    @ParameterizedTest
    @CsvSource({"0x010401, 0x3f, 1", "0x010501, 0xbf, 2", "0x010304, 0x3f, 2"})
    void onlyACallerThatIgnoresACopyIsAnsweredTwice(int version, int flags, int copies) {
        SrtPath path = new SrtPath(false, "", "");
        disguiseCaller(path, version, flags);
        path.open().run(2 * SECOND);
        assertEquals(copies, answers(path).size());
    }

    /** KK is 3 for both keys, and 2 for the odd one. */
    @ParameterizedTest
    @CsvSource({"0x010401, 0x3f, 3", "0x010501, 0xbf, 2"})
    void aListenerAnnouncesItsKeyInTheFormThatItsCallerAlwaysConfirms(int version, int flags, int keys) {
        SrtPath path = new SrtPath(false, SrtPath.PASSPHRASE, SrtPath.PASSPHRASE);
        disguiseCaller(path, version, flags);
        path.open();
        assertEquals(keys, SrtPath.word(path.control(SrtPacket.KEY_REQUEST).getFirst(), 4) & 3);
    }

    /** The extensions are the filter "fec,cols:10", the controller "file", and a group. */
    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "000700032c636566736c6f630030313a|0|0|and the peer has packetfilter=fec,cols:10 (SRT reject code 14)",
                "00060001656c6966|0|0|only transtype=live (SRT reject code 13)",
                "000800024000000101000000|0|0|are not supported (SRT reject code 15)",
                "''|72|0x7f|only transtype=live (SRT reject code 12)",
                "''|28|100|mss of 100 is too small (SRT reject code 1406)",
                "''|24|7|malformed (SRT reject code 4)"
            })
    void aCallerRefusesWhatAListenerImposesAndHangsUp(String extension, int offset, int word, String reason) {
        SrtPath path = new SrtPath(true, "", "");
        path.fate = packet ->
                packet.from().equals(path.listener) && isConclusion(packet) ? VirtualPath.DROP : VirtualPath.DELIVER;
        path.connect().run(20 * MS);
        assertEquals(SrtPath.FILTER_FLAG, SrtPath.word(path.log.get(2), 18) & SrtPath.FILTER_FLAG);
        HexFormat hex = HexFormat.of();
        byte[] answer = hex.parseHex(hex.formatHex(answers(path).getFirst().bytes()) + extension);
        path.client.take(
                offset == 0
                        ? answer
                        : ByteBuffer.wrap(answer).putInt(offset, word).array());
        Failure failure = path.client.connection().failure();
        assertEquals(FailureCause.INCOMPATIBLE_PEER, failure.cause());
        assertTrue(failure.reason().endsWith(reason), failure.reason());
        path.run(10 * MS);
        assertEquals(Connection.State.CLOSED, path.listener.connection().state());
    }

    /** A keyframe takes 8 ms of the link, or 72 ms. Now and then the sender's host pauses for 40 ms. */
    @ParameterizedTest
    @CsvSource({"0, 1, 40", "0, 50, 40", "0, 10, 344", "5, 1, 40", "20, 10, 40"})
    void aLatencyThatIsShorterThanAFrameDropsNothingOnACleanPath(int latencyMs, long rttMs, int keyframe) {
        String options = "latency=" + latencyMs;
        LiveStream stream = new LiveStream(1, rttMs, 120, new SrtPath(true, options, options));
        stream.marksPictures = true;
        stream.queueNs = 100 * MS;
        stream.open();
        for (int frame = 0; frame < 300; frame++) {
            stream.offerFrame(frame % 60 == 0 ? keyframe : 19);
            stream.path.nowNs += frame % 20 == 10 ? 40 * MS : 0;
            stream.path.run(LiveStream.FRAME_NS);
        }
        stream.finish();
        assertEquals(stream.offered, stream.delivered);
        assertTrue(stream.delaysNs.getValueAtPercentile(50) < (latencyMs + rttMs / 2 + 10) * MS);
    }

    /** Returns a stream whose receiver lacks a flag, acknowledges only what it has, and gives nothing up. */
    private static LiveStream toReceiverThatWaits(SrtPath path, int flag, long latencyMs) {
        LiveStream stream = new LiveStream(1, 20, latencyMs, path);
        path.fate = packet -> {
            // An Evenflow receiver waits like that for a sender without TSBPDSND.
            SrtPath.changeFlags(packet, packet.from().equals(path.sender) ? 1 : flag | SrtPath.EVENFLOW_FLAG, 0);
            return stream.fate(packet);
        };
        return stream;
    }

    @ParameterizedTest
    @CsvSource({"true, " + TLPKTDROP, "false, " + TLPKTDROP, "true, " + TSBPDRCV})
    void aReceiverThatWaitsGetsEveryPacketHoweverLate(boolean callerSends, int flag) {
        LiveStream stream = toReceiverThatWaits(new SrtPath(callerSends, "", ""), flag, 120);
        stream.open().play(LiveStream.CAMERA, 2);
        stream.loss = 1;
        stream.play(LiveStream.CAMERA, 1);
        stream.loss = 0.02;
        stream.play(LiveStream.CAMERA, 10);
        assertNull(stream.path.sender.connection().failure());
        assertEquals(stream.sent(Counter.PAYLOADS_SENT), stream.delivered, 19 * 10);
        assertTrue(stream.delaysNs.getMaxValue() > SECOND);
        // The stream is live again.
        assertTrue(stream.lastGapEntryNs < stream.path.nowNs - 5 * SECOND);
    }

    /** libsrt says only once that a full buffer has room again, and that acknowledgement may be lost. */
    @Test
    void aReceiverThatWaitsIsProbedWhileItsWindowIsShut() {
        SrtPath path = new SrtPath(true, "", "");
        LiveStream stream = toReceiverThatWaits(path, TLPKTDROP, 120);
        path.keepsLog = true;
        stream.open().play(_ -> 5, 1);
        path.run(SECOND);
        int next = SrtPath.word(path.control(SrtPacket.ACK).getLast(), 4);
        path.sender.take(path.forge(path.sender, SrtPacket.ACK, next, 20_000, 0, 0, 0, 0, 0));
        long before = stream.delivered;
        stream.play(_ -> 5, 2);
        path.run(SECOND);
        assertTrue(stream.delivered - before >= 5 * 45, "delivered " + (stream.delivered - before));
    }

    /** SRT frames a packet before the send loop sees it, so a part that the loop cut off would have no header. */
    @Test
    void aRepairIsNotCutWhenThePathNarrowsEvenIfTheSettingsAskToFitIt() {
        SrtPath path = new SrtPath(true, "", "");
        LiveStream stream = new LiveStream(1, 20, 1000, path);
        path.settings = path.settings.withFitToPath(true);
        stream.open().play(_ -> 5, 1);
        stream.loss = 1;
        stream.play(_ -> 5, 0.1);
        stream.loss = 0;
        // This path drops what IP would fragment, so it widens again while there is time for repairs.
        path.pathLimit = 1000;
        stream.play(_ -> 5, 0.1);
        path.pathLimit = SrtPacket.MAX_LENGTH;
        stream.play(_ -> 5, 1).finish();
        assertEquals(stream.offered, stream.delivered);
        assertEquals(0, stream.received(Counter.DATAGRAMS_IGNORED));
    }

    @Test
    void theEndOfAStreamWaitsForLateRepairs() {
        SrtPath path = new SrtPath(true, "", "");
        LiveStream stream = toReceiverThatWaits(path, TLPKTDROP, 120);
        path.keepsLog = true;
        stream.open().play(_ -> 5, 1);
        // The flag O, without which libsrt would deliver past a missing packet.
        assertEquals(1, SrtPath.word(path.data().getFirst(), 1) >> 29 & 1);
        var clear = path.fate;
        long untilNs = path.nowNs + 2 * SECOND;
        path.fate = packet -> path.nowNs < untilNs ? VirtualPath.DROP : clear.apply(packet);
        stream.offerFrame(5).end();
        path.runUntil(() -> path.isIn(Connection.State.CLOSED));
        assertNull(path.sender.connection().failure());
        assertEquals(stream.offered, stream.delivered);
    }

    @Test
    void theEndOfAStreamWaitsFiveSecondsAtMostAndCountsWhatIsMissing() {
        SrtPath path = new SrtPath(true, "", "");
        LiveStream stream = toReceiverThatWaits(path, TLPKTDROP, 120);
        stream.open().play(_ -> 5, 1);
        path.fate = packet -> packet.dataIndex() >= 0 ? VirtualPath.DROP : VirtualPath.DELIVER;
        stream.offerFrame(5).end();
        assertEquals(5.1, path.runUntil(() -> path.sending().state() == Connection.State.CLOSED) / 1e9, 0.2);
        assertEquals(5, stream.sent(Counter.PACKETS_UNACKNOWLEDGED));
    }

    /** The caller's clock starts 150 ms before the listener's, and an echo would show a path 100 ms too short. */
    @Test
    void anEchoedKeepAliveDoesNotMovePlayout() {
        SrtPath path = new SrtPath(false, "", "");
        LiveStream stream = new LiveStream(1, 100, 200, path);
        path.keepsLog = true;
        stream.open();
        for (int second = 0; second < 15; second++) {
            int seen = path.log.size();
            path.runUntil(() -> path.log.stream()
                    .skip(seen)
                    .anyMatch(
                            each -> each.from().equals(path.client) && SrtPath.word(each, 0) == SrtPacket.KEEP_ALIVE));
            Packet own = path.control(SrtPacket.KEEP_ALIVE).reversed().stream()
                    .filter(each -> each.from().equals(path.client))
                    .findFirst()
                    .orElseThrow();
            path.run(100 * MS);
            path.client.take(ByteBuffer.wrap(path.forge(path.client, SrtPacket.KEEP_ALIVE, 0))
                    .putInt(8, SrtPath.word(own, 2))
                    .array());
        }
        stream.play(_ -> 5, 1).finish();
        assertEquals(250, stream.delaysNs.getMinValue() / 1e6, 1);
    }

    /** gosrt acknowledges every 10 ms even when it only sends. */
    @Test
    void aReceiverAnswersTheAcksOfItsSender() {
        SrtPath path = new SrtPath(true, "", "");
        path.open().run(SECOND + 100 * MS);
        path.receiver.take(ByteBuffer.wrap(path.forge(path.receiver, SrtPacket.ACK, 0, 0, 0, 8192, 0, 0, 0))
                .putInt(4, 77)
                .array());
        assertEquals(77, SrtPath.word(path.control(SrtPacket.ACKACK).getFirst(), 1));
        assertEquals(0, path.receiver.local.get(Counter.DATAGRAMS_IGNORED));
    }

    /** An MSS leaves a payload 44 bytes less on IPv4, and 64 less on IPv6. A path's limit is without IP and UDP. */
    @ParameterizedTest
    @CsvSource({
        "192.0.2.2, mss=1200, 1472, 1316, 1156",
        "192.0.2.2, '', 1472, 1456, 1456",
        "2001:db8::2, '', 65000, 1456, 1436",
        "2001:db8::2, mss=1280, 1452, 1316, 1216",
        "192.0.2.2, '', 1392, 1456, 1376",
        "192.0.2.2, '', 1472, 20000, 1456"
    })
    void aLongPayloadIsSplitAndJoinedThroughLoss(String host, String options, int pathLimit, int length, int part) {
        SrtPath path = new SrtPath(true, SrtPath.PASSPHRASE, SrtPath.PASSPHRASE + "&" + options);
        path.server = new InetSocketAddress(InetAddress.ofLiteral(host), 9000);
        path.pathLimit = pathLimit;
        LiveStream stream = new LiveStream(1, 20, 400, path);
        path.keepsLog = true;
        stream.payloadLength = length;
        stream.open().loss = 0.02;
        stream.play(_ -> 2, 5).finish();
        assertEquals(stream.offered, stream.delivered);
        assertEquals(
                part,
                path.data().stream()
                        .mapToInt(each -> each.bytes().length - 16)
                        .max()
                        .orElseThrow());
    }

    @Test
    void anotherImplementationGetsEachPartAsAMessageOfWholeTsPackets() {
        SrtPath path = new SrtPath(true, "", "mss=1200");
        LiveStream stream = new LiveStream(1, 20, 120, path);
        path.keepsLog = true;
        path.fate = packet -> {
            SrtPath.disguise(packet);
            return VirtualPath.DELIVER;
        };
        List<Integer> lengths = new ArrayList<>();
        ByteArrayOutputStream played = new ByteArrayOutputStream();
        stream.onPlayed = bytes -> {
            lengths.add(bytes.length);
            played.writeBytes(bytes);
        };
        byte[] nullPackets = new byte[7 * 188];
        for (int at = 0; at < nullPackets.length; at += 188) {
            ByteBuffer.wrap(nullPackets).putInt(at, 0x471F_FF10).putInt(at + 184, at);
        }
        stream.open().offer(nullPackets, PayloadKind.INDEPENDENT);
        stream.finish();
        assertEquals(List.of(6 * 188, 188), lengths);
        assertArrayEquals(nullPackets, played.toByteArray());
        // PP is 11 for a message of one packet.
        assertTrue(path.data().stream().allMatch(packet -> SrtPath.word(packet, 1) >>> 30 == 3));
    }

    @Test
    void aPacketThatIsLongerThanWasAgreedIsDelivered() {
        SrtPath path = new SrtPath(true, "", "mss=1200");
        LiveStream stream = new LiveStream(1, 20, 120, path);
        path.keepsLog = true;
        List<Integer> lengths = new ArrayList<>();
        stream.onPlayed = bytes -> lengths.add(bytes.length);
        stream.payloadLength = 100;
        stream.open().play(_ -> 1, 1.0 / 30);
        Packet first = path.data().getFirst();
        path.receiver.take(ByteBuffer.wrap(Arrays.copyOf(first.bytes(), 1472))
                .putInt(0, SrtPath.word(first, 0) + 1)
                .array());
        path.run(200 * MS);
        assertEquals(List.of(100, 1456), lengths);
    }

    /** The caller stands for another program, with the text that it reads from the listener's own option. */
    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "passphrase=top%20secret-1|passphrase=top+secret-1|passphrases, because ffmpeg reads a '+'",
                "passphrase=top%20secret%2B1|passphrase=top+secret%2B1|passphrases, because ffmpeg reads a '+'",
                "passphrase=top%2526secret|passphrase=top%26secret|passphrases, because some programs do not read",
                "passphrase=top+secret-2|passphrase=top+secret-1|different passphrases (SRT",
                "streamid=a%20b|streamid=a+b|stream ID 'a b', because ffmpeg reads a '+'",
                "streamid=a%2526b|streamid=a%26b|stream ID 'a%26b', because some programs do not read"
            })
    void aListenerNamesTheMisreadingThatExplainsARefusal(String caller, String listener, String words) {
        SrtPath path = new SrtPath(true, caller, listener);
        path.connect().run(SECOND);
        assertTrue(path.client.failure().contains(words), path.client.failure());
        assertTrue(!path.client.failure().contains("secret"), path.client.failure());
    }

    @ParameterizedTest
    @ValueSource(strings = {"+", "-"})
    void aCallerThatIsGivenNoReasonNamesAPlusAsTheLikelyCause(String sign) {
        SrtPath path = new SrtPath(true, "passphrase=topsecret" + sign, "");
        path.fate = packet -> isConclusion(packet) ? VirtualPath.DROP : VirtualPath.DELIVER;
        path.connect().run(20 * MS);
        path.client.take(
                ByteBuffer.wrap(path.log.get(1).bytes()).putInt(36, 1010).array());
        assertEquals(sign.equals("+"), path.client.failure().contains("perhaps because ffmpeg reads a '+'"));
    }
}
