package io.evenflow.tfrc.session;

import static io.evenflow.tfrc.testing.VirtualPath.ADDRESS;
import static io.evenflow.tfrc.testing.VirtualPath.DELIVER;
import static io.evenflow.tfrc.testing.VirtualPath.DROP;
import static io.evenflow.tfrc.testing.VirtualPath.MS;
import static io.evenflow.tfrc.testing.VirtualPath.SECOND;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.Counter;
import io.evenflow.flow.Gauge;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.stream.LiveStream;
import io.evenflow.tfrc.testing.VirtualPath;
import io.evenflow.tfrc.testing.VirtualPath.Packet;
import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A client that comes to have another address, and strangers who claim to be it (RFC 9000 §9). */
class NewAddressTest {
    private static final DirectBuffer NEW = VirtualPath.otherAddress(1);
    private static final DirectBuffer NEW_HOST = new UnsafeBuffer(new byte[] {2, 0, 20, 0, 127, 0, 0, 2});
    private static final DirectBuffer STRANGER = VirtualPath.otherAddress(2);

    private static VirtualPath flow(boolean clientSends, boolean keyed, long delayNs) {
        VirtualPath path = new VirtualPath(clientSends);
        path.delayNs = delayNs;
        path.settings = path.settings.withMaxBitsPerSecond(500_000);
        (keyed ? path.keyed(KeyTest.KEY) : path)
                .pace((buffer, offset, maxLength) -> maxLength)
                .open()
                .run(SECOND);
        return path;
    }

    private static List<Packet> sentTo(VirtualPath path, DirectBuffer address) {
        return path.log.stream()
                .filter(packet -> packet.from().equals(path.listener)
                        && packet.clientAddress().equals(address))
                .toList();
    }

    /** Returns the shortest packet that has the flow's ID. */
    private static byte[] shortPacket(VirtualPath path) {
        return Arrays.copyOf(path.sent(PacketFormat.DATA).getFirst().bytes(), 32);
    }

    /** Has a stranger send a packet, and echo the latest challenge, every 10 ms. */
    private static void claimFlow(VirtualPath path, long forNs) {
        for (long endNs = path.nowNs + forNs; path.nowNs < endNs; path.run(10 * MS)) {
            path.offerFromOtherAddress(shortPacket(path), STRANGER);
            byte[] response = sentTo(path, STRANGER).getLast().bytes().clone();
            response[1] = PacketFormat.PATH_RESPONSE;
            path.offerFromOtherAddress(response, STRANGER);
            path.offerFromOtherAddress(Arrays.copyOf(response, response.length + 16), STRANGER);
        }
    }

    @ParameterizedTest
    @CsvSource({"true,false", "false,false", "true,true", "false,true"})
    void dataFlowsAgainWithinASecondWheneverTheAddressChanges(boolean clientSends, boolean keyed) {
        for (long delayNs : new long[] {MS / 10, 5 * MS, 40 * MS}) {
            for (long momentNs = 0; momentNs < 100 * MS; momentNs += 2 * MS) {
                VirtualPath path = flow(clientSends, keyed, delayNs);
                path.run(momentNs);
                path.clientAddress = momentNs % (4 * MS) == 0 ? NEW : NEW_HOST;
                long tookNs = path.runUntil(() -> path.provedAddress.equals(path.clientAddress));
                long before = path.receiver.local.get(Counter.PACKETS_RECEIVED);
                assertTrue(tookNs < SECOND, "moved in " + tookNs / MS + " ms, at " + momentNs + ", delay " + delayNs);
                tookNs += path.runUntil(() -> path.receiver.local.get(Counter.PACKETS_RECEIVED) > before);
                assertTrue(tookNs < SECOND, tookNs / MS + " ms, at " + momentNs + ", delay " + delayNs);
            }
        }
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aStrangerWhoKnowsTheIdCannotMoveALiveFlow(boolean clientSends) {
        VirtualPath path = flow(clientSends, false, 5 * MS);
        claimFlow(path, 3 * SECOND);
        assertEquals(ADDRESS, path.provedAddress);
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aStrangerCannotMoveAQuietFlowByOneLostProbe(boolean clientSends) {
        VirtualPath path = new VirtualPath(clientSends).open();
        path.send(1, false);
        path.run(1400 * MS);
        path.fate = packet -> DROP;
        claimFlow(path, 10 * MS);
        path.fate = packet -> DELIVER;
        path.run(200 * MS);
        claimFlow(path, 10 * MS);
        assertEquals(ADDRESS, path.provedAddress);
    }

    @ParameterizedTest
    @CsvSource({"true,false", "false,false", "true,true", "false,true"})
    void aStrangerCannotMoveEvenASilentFlow(boolean clientSends, boolean keyed) {
        VirtualPath path = flow(clientSends, keyed, 5 * MS);
        path.fate = packet -> DROP;
        claimFlow(path, 3 * SECOND);
        assertEquals(ADDRESS, path.provedAddress);
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aStrangerWithoutTheKeyCannotKeepTheClientFromMoving(boolean clientSends) {
        VirtualPath path = flow(clientSends, true, 5 * MS);
        byte[] packet = shortPacket(path);
        path.clientAddress = NEW;
        for (long endNs = path.nowNs + 2 * SECOND; path.nowNs < endNs; path.run(MS / 100)) {
            path.offerFromOtherAddress(packet, STRANGER);
        }
        assertEquals(NEW, path.provedAddress);
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aReplayedResponseMovesNothing(boolean keyed) {
        VirtualPath path = flow(true, keyed, 5 * MS);
        path.clientAddress = NEW;
        path.runUntil(() -> path.provedAddress.equals(NEW));
        List<Packet> responses = path.sent(PacketFormat.PATH_RESPONSE);
        assertFalse(responses.isEmpty());
        path.clientAddress = ADDRESS;
        path.runUntil(() -> path.provedAddress.equals(ADDRESS));
        path.fate = packet -> DROP;
        for (int i = 0; i < 100; i++) {
            for (Packet response : responses) {
                path.offerFromOtherAddress(response.bytes(), NEW);
                path.offerFromOtherAddress(response.bytes(), STRANGER);
                assertEquals(ADDRESS, path.provedAddress);
            }
            path.run(30 * MS);
        }
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void anUnprovedAddressGetsAtMostThreeTimesItsBytes(boolean keyed) {
        VirtualPath path = flow(false, keyed, 5 * MS);
        path.fate = packet -> DROP;
        int bytes = 0;
        for (int length = 16; length <= 32; length++) {
            path.offerFromOtherAddress(Arrays.copyOf(shortPacket(path), length), STRANGER);
            path.run(100 * MS);
            int answered = sentTo(path, STRANGER).stream()
                    .mapToInt(packet -> packet.bytes().length)
                    .sum();
            assertTrue(answered - bytes <= 3 * length);
            bytes = answered;
        }
        path.runUntil(() -> path.isIn(Connection.State.CLOSED));
        assertEquals(1, sentTo(path, STRANGER).size());
    }

    @Test
    void aResponseIsSignedWithBothHalvesOfTheSecretWhichNoLaterPacketShows() throws GeneralSecurityException {
        VirtualPath path = flow(true, false, 5 * MS);
        move(path, NEW);
        ByteBuffer secret = ByteBuffer.allocate(32);
        for (int type : new int[] {PacketFormat.HELLO, PacketFormat.ACCEPT}) {
            byte[] packet = path.sent(type).getLast().bytes();
            secret.put(packet, packet.length - 16, 16);
            String half = HexFormat.of().formatHex(packet, packet.length - 16, packet.length);
            assertTrue(path.log.stream()
                    .filter(each -> each.type() != type)
                    .noneMatch(each -> HexFormat.of().formatHex(each.bytes()).contains(half)));
        }
        Mac mac = Mac.getInstance("HmacSHA256");
        mac.init(new SecretKeySpec(secret.array(), "HmacSHA256"));
        byte[] response = path.sent(PacketFormat.PATH_RESPONSE).getFirst().bytes();
        mac.update(response, 24, 24);
        assertArrayEquals(Arrays.copyOf(mac.doFinal(), 16), Arrays.copyOfRange(response, 48, response.length));
    }

    @Test
    void aClientThatGaveNoSecretCannotMove() {
        VirtualPath path = new VirtualPath(true);
        path.fate = packet -> {
            packet.bytes()[3] &= (byte) (packet.type() == PacketFormat.HELLO ? ~PacketFormat.MOVE_SECRET : -1);
            return DELIVER;
        };
        path.open().clientAddress = NEW;
        path.runUntil(() -> path.isIn(Connection.State.CLOSED));
        assertEquals(List.of(), sentTo(path, NEW));
    }

    @Test
    void aChallengeThatOvertakesTheAcceptDoesNotKeepTheClientFromMovingLater() {
        VirtualPath path = new VirtualPath(true);
        path.fate = packet -> packet.type() == PacketFormat.ACCEPT ? new long[] {50 * MS} : DELIVER;
        path.connect().runUntil(() -> !path.sent(PacketFormat.ACCEPT).isEmpty());
        // A packet that reaches the listening socket just before the flow's own exists is taken for a move.
        path.offerFromOtherAddress(path.sent(PacketFormat.HELLO).getLast().bytes(), ADDRESS);
        path.runUntil(() -> path.isIn(Connection.State.OPEN));
        assertEquals(1, path.sent(PacketFormat.PATH_RESPONSE).size());
        path.clientAddress = NEW;
        path.run(3 * SECOND);
        assertEquals(NEW, path.provedAddress);
    }

    /** On a shared socket, another flow's packet can bring the refusal at any moment. */
    @Test
    void anIdleClientMovesWheneverItsOldPortIsRefused() {
        for (long momentNs = 0; momentNs < SECOND; momentNs += 20 * MS) {
            VirtualPath path = new VirtualPath(true).open();
            path.run(2 * SECOND + momentNs);
            path.clientAddress = NEW;
            path.listener.connection().onUnreachable("connection refused", path.listener.now());
            path.run(3 * SECOND);
            assertEquals(NEW, path.provedAddress, "at " + momentNs / MS + " ms");
        }
    }

    private static void move(VirtualPath path, DirectBuffer address) {
        path.clientAddress = address;
        path.runUntil(() -> path.provedAddress.equals(address));
    }

    /** An encoder is told 80% of the capacity, less 3% for headers. */
    private static double measuredRate(VirtualPath path) {
        return path.sender.local.get(Gauge.TARGET_BITS_PER_SECOND) / 0.8 / 0.97;
    }

    private static double allowedRate(VirtualPath path) {
        return path.sender.local.get(Gauge.ALLOWED_BITS_PER_SECOND);
    }

    @ParameterizedTest
    @CsvSource({"true,true,4e6", "false,true,4e6", "true,false,50e6", "false,false,50e6"})
    void aSilentLiveFlowMeasuresItsPathAgainUnlessOnlyThePortChanged(
            boolean clientSends, boolean newHost, double rate) {
        LiveStream stream = new LiveStream(1, 20, 200, clientSends).open().play(_ -> 1, 1);
        stream.path.run(SECOND);
        assertEquals(50e6, measuredRate(stream.path), 5e6);
        stream.bitsPerSecond = 4e6;
        move(stream.path, newHost ? NEW_HOST : NEW);
        stream.path.run(SECOND);
        assertEquals(rate, measuredRate(stream.path), rate / 10);
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aCameraLosesNothingOnceItHasMovedToAnotherHost(boolean clientSends) {
        LiveStream stream = new LiveStream(1, 20, 200, clientSends).open().play(LiveStream.CAMERA, 1);
        long changedNs = stream.path.nowNs;
        stream.path.clientAddress = NEW_HOST;
        stream.play(LiveStream.CAMERA, 3);
        assertTrue(stream.played.get((int) stream.offered - 10 * 19));
        assertTrue(stream.lastGapEntryNs < changedNs + 500 * MS, (stream.lastGapEntryNs - changedNs) / MS + " ms");
    }

    /** RFC 5348 §4.2 and §4.3: four packets in the first round trip, and at most twice as many in each that follows. */
    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void tfrcStartsSlowlyOnANewHostWhateverTheOldPathLost(boolean clientSends) {
        VirtualPath path = new VirtualPath(clientSends);
        path.settings = path.settings.withMaxBitsPerSecond(40_000_000);
        path.keepsLog = false;
        path.fate = packet -> packet.dataIndex() == 3000 ? DROP : DELIVER;
        path.pace((_, _, maxLength) -> maxLength).open().run(2 * SECOND);
        move(path, NEW_HOST);
        long before = path.sender.feedbacks;
        path.runUntil(() -> path.sender.feedbacks > before);
        double fourPackets = 4 * 1400 * 8 / 0.010;
        for (int roundTrip = 0; roundTrip < 4; roundTrip++) {
            assertTrue(
                    allowedRate(path) <= 1.05 * fourPackets * (1 << roundTrip), roundTrip + ": " + allowedRate(path));
            path.run(10 * MS);
        }
        path.run(2 * SECOND);
        assertTrue(allowedRate(path) > 20e6, "" + allowedRate(path));
    }
}
