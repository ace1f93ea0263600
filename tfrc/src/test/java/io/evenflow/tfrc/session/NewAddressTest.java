package io.evenflow.tfrc.session;

import static io.evenflow.tfrc.testing.VirtualPath.ADDRESS;
import static io.evenflow.tfrc.testing.VirtualPath.DELIVER;
import static io.evenflow.tfrc.testing.VirtualPath.DROP;
import static io.evenflow.tfrc.testing.VirtualPath.MS;
import static io.evenflow.tfrc.testing.VirtualPath.SECOND;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.Counter;
import io.evenflow.tfrc.testing.VirtualPath;
import io.evenflow.tfrc.testing.VirtualPath.Packet;
import io.evenflow.tfrc.wire.Connection;
import java.util.Arrays;
import java.util.List;
import org.agrona.DirectBuffer;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A client that comes to have another address, and strangers who claim to be it (RFC 9000 §9). */
class NewAddressTest {
    private static final DirectBuffer NEW = VirtualPath.otherAddress(1);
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
        }
    }

    @ParameterizedTest
    @CsvSource({"true,false", "false,false", "true,true", "false,true"})
    void dataFlowsAgainWithinASecondWheneverTheAddressChanges(boolean clientSends, boolean keyed) {
        for (long delayNs : new long[] {MS / 10, 5 * MS, 40 * MS}) {
            for (long momentNs = 0; momentNs < 100 * MS; momentNs += 2 * MS) {
                VirtualPath path = flow(clientSends, keyed, delayNs);
                path.run(momentNs);
                path.clientAddress = NEW;
                long tookNs = path.runUntil(() -> path.provedAddress.equals(NEW));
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
        // Only the client's answers stood in the way: without a key, the ID is all that tells it from a stranger.
        path.fate = packet -> DROP;
        claimFlow(path, SECOND);
        assertEquals(STRANGER, path.provedAddress);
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
    @ValueSource(booleans = {true, false})
    void aStrangerWithoutTheKeyCannotMoveEvenASilentFlow(boolean clientSends) {
        VirtualPath path = flow(clientSends, true, 5 * MS);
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
}
