package io.evenflow.tfrc.session;

import static io.evenflow.tfrc.testing.VirtualPath.MS;
import static io.evenflow.tfrc.testing.VirtualPath.SECOND;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.Counter;
import io.evenflow.sim.Transmitter;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.protocol.dccp.DccpWire;
import io.evenflow.tfrc.testing.VirtualPath;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A close on a path that has become much slower than it was at the handshake. */
class DeepQueueTest {
    private static final double BITS_PER_SECOND = 100e3;

    private final Transmitter link = new Transmitter();

    @Test
    void aDccpReceiverLingersForTheRoundTripAsItIsNow() {
        VirtualPath path = new VirtualPath(DccpWire.IN_UDP, false);
        path.settings = path.settings.withMaxBitsPerSecond(200_000);
        path.pace((buffer, offset, maxLength) -> maxLength).open();
        path.delayNs = 400 * MS;
        path.run(30 * SECOND);
        path.sender.connection().close(path.nowNs);
        path.runUntil(() -> path.isIn(Connection.State.CLOSED));
        assertNull(path.sender.connection().failure());
        assertNull(path.receiver.connection().failure());
    }

    @ParameterizedTest
    @CsvSource({"true,true", "true,false", "false,true", "false,false"})
    void aCloseWaitsForTheQueueToDrain(boolean clientSends, boolean senderCloses) {
        VirtualPath path = new VirtualPath(clientSends);
        path.settings = path.settings
                .withCongestionControl(CongestionControl.NONE)
                .withMaxBitsPerSecond(390_000)
                .withDatagramLength(1024);
        path.fate = packet -> {
            if (!packet.from().equals(path.sender)) {
                return VirtualPath.DELIVER;
            }
            return new long[] {link.send(path.nowNs, packet.bytes().length, BITS_PER_SECOND) - path.nowNs};
        };
        path.pace((buffer, offset, maxLength) -> maxLength).open();
        long sendingNs = path.runUntil(() -> link.backlogNs(path.nowNs) >= 10 * SECOND);
        (senderCloses ? path.sender : path.receiver).connection().close(path.nowNs);
        long tookNs = path.runUntil(() -> path.isIn(Connection.State.CLOSED));

        assertNull(path.sender.connection().failure());
        assertNull(path.receiver.connection().failure());
        assertTrue(tookNs >= 10 * SECOND, tookNs / MS + " ms");
        // The sender's time ends with its last packet, and the receiver's when that has left the queue.
        if (senderCloses) {
            assertEquals(sendingNs, path.sender.local.get(Counter.MEASURED_NS), 0.1 * SECOND);
            assertEquals(sendingNs + 10 * SECOND, path.sender.peer.get(Counter.MEASURED_NS), 0.2 * SECOND);
        }
        long sent = path.sender.local.get(Counter.PACKETS_SENT);
        assertEquals(sent, path.receiver.peer.get(Counter.PACKETS_SENT));
        assertEquals(sent, path.sender.peer.get(Counter.PACKETS_RECEIVED));
        assertEquals(0, path.sender.peer.get(Counter.PACKETS_LOST));
    }
}
