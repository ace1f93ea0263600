package io.evenflow.tfrc.protocol.dccp;

import static io.evenflow.tfrc.testing.VirtualPath.MS;
import static io.evenflow.tfrc.testing.VirtualPath.SECOND;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FailureCause;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.SendingConnection;
import io.evenflow.tfrc.testing.RandomFile;
import io.evenflow.tfrc.testing.VirtualPath;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A whole stream over DCCP, which cannot repair. */
class WholeDccpTest {
    private final DccpPath path = new DccpPath(true);
    private final ForeignPeer peer = new ForeignPeer();

    private RandomFile.Copy send(int length) {
        RandomFile file = new RandomFile(new SplittableRandom(1), length);
        RandomFile.Copy copy = file.new Copy();
        path.settings = path.settings.withWhole(true);
        path.receiver.handler = copy;
        path.pace(file).connect();
        path.runUntil(() -> path.isIn(Connection.State.CLOSED));
        return copy;
    }

    private static void assertIncomplete(Connection end, String words) {
        assertEquals(FailureCause.INCOMPLETE, end.failure().cause());
        assertTrue(end.failure().reason().contains(words), end.failure().reason());
    }

    @ParameterizedTest
    @CsvSource({"0, false", "0, true", "100000, false", "100000, true"})
    void bothEndsSucceedThoughPacketsAreCopiedAndAcksAreLost(int length, boolean overIp) {
        path.overIp = overIp;
        // Slow enough for the sender's queries to fall between its data packets.
        path.settings = path.settings.withMaxBitsPerSecond(300_000);
        path.fate = packet -> {
            if (packet.dataIndex() >= 0) {
                return new long[] {0, 3 * MS};
            }
            boolean amidData = !path.dataArrived.isEmpty() && path.sending().state() == Connection.State.OPEN;
            return amidData && packet.from().equals(path.sender) ? VirtualPath.DROP : VirtualPath.DELIVER;
        };
        assertTrue(send(length).isWhole());
        assertTrue(path.receiver.connection().settings().whole());
        assertNull(path.sender.connection().failure());
        assertNull(path.receiver.connection().failure());
        assertEquals(0, path.sender.local.get(Counter.PACKETS_UNACKNOWLEDGED));
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void bothEndsFailSoonAfterALostOrOvertakenPacket(boolean overtaken) {
        long[] fault = overtaken ? new long[] {8 * MS} : VirtualPath.DROP;
        path.fate = packet -> packet.dataIndex() == 20 ? fault : VirtualPath.DELIVER;
        send(10_000_000);
        assertIncomplete(path.sender.connection(), "tfrc://");
        assertIncomplete(path.receiver.connection(), "lost or came out of order");
        assertEquals(20, path.receiver.local.get(Counter.PACKETS_RECEIVED));
        assertTrue(path.sender.local.get(Counter.PACKETS_SENT) < 200);
    }

    @Test
    void bothEndsFailIfTheLastPacketIsLost() {
        path.fate = packet -> packet.dataIndex() == 0 ? VirtualPath.DROP : VirtualPath.DELIVER;
        send(1);
        assertIncomplete(path.sender.connection(), "the last packets were lost");
        assertIncomplete(path.receiver.connection(), "the last packets were lost");
    }

    @Test
    void anySenderCountsWhatWasNeverAcknowledged() {
        path.open().send(30, false);
        path.run(SECOND);
        path.fate = packet -> VirtualPath.DROP;
        path.send(7, false);
        path.runUntil(() -> path.isIn(Connection.State.CLOSED));
        assertEquals(7, path.sender.local.get(Counter.PACKETS_UNACKNOWLEDGED));
    }

    /** Sends ten packets to a foreign receiver, which reports no loss as Linux would, and closes. */
    private void sendTenAndClose() {
        peer.settings = peer.settings.withWhole(true);
        peer.awaitRequest().respond().pull();
        peer.run(10 * MS);
        report(255, 255, 255, 255);
        IntStream.range(0, 9).forEach(i -> peer.pull());
        ((SendingConnection) peer.connection).onEndOfStream();
        peer.connection.close(peer.nowNs);
    }

    private void report(int a, int b, int c, int d) {
        peer.send(Bytes.ACK, 194, 6, 0, 0, 0, 0, 192, 6, a, b, c, d);
    }

    private void answerSyncs(int count) {
        for (int i = 0; i < count; i++) {
            peer.run(20 * MS);
            assertEquals(Bytes.SYNC, Bytes.type(peer.last()));
            peer.send(Bytes.SYNC_ACK);
        }
    }

    @Test
    void aForeignReceiverHasTheTailOnceFourLaterPacketsShowNoLoss() {
        sendTenAndClose();
        answerSyncs(4);
        assertEquals(Bytes.CLOSE, Bytes.type(peer.last()));
        peer.send(Bytes.RESET, 1, 0, 0, 0);
        assertEquals(Connection.State.CLOSED, peer.connection.state());
        assertNull(peer.connection.failure());
    }

    @Test
    void aLossThatAForeignReceiverReportsFailsTheSender() {
        sendTenAndClose();
        answerSyncs(3);
        report(0, 0, 0, 10);
        assertIncomplete(peer.connection, "reported a loss");
        assertEquals(List.of(2, 0, 0, 0), Bytes.reset(peer.last()));
    }

    @Test
    void aTailThatAForeignReceiverNeverAcknowledgesFailsTheSender() {
        sendTenAndClose();
        peer.run(4 * SECOND);
        assertIncomplete(peer.connection, "never acknowledged");
        assertEquals(9, peer.ours.get(Counter.PACKETS_UNACKNOWLEDGED));
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 1})
    void theNumberOfAForeignSendersCloseShowsALostTail(int lost) {
        peer.settings = peer.settings.withWhole(true);
        peer.connect().send(Bytes.DATA);
        peer.gss += lost;
        peer.send(Bytes.CLOSE);
        assertEquals(Connection.State.CLOSED, peer.connection.state());
        assertEquals(lost == 0, peer.connection.failure() == null);
        assertEquals(lost, peer.ours.get(Counter.PACKETS_LOST));
    }
}
