package io.evenflow.tfrc.session;

import static io.evenflow.tfrc.testing.VirtualPath.DELAY;
import static io.evenflow.tfrc.testing.VirtualPath.LENGTH;
import static io.evenflow.tfrc.testing.VirtualPath.MS;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.Counter;
import io.evenflow.tfrc.core.spi.ReceivingConnection;
import io.evenflow.tfrc.testing.VirtualPath;
import org.junit.jupiter.api.Test;

class CreditTest {
    private final VirtualPath path = new VirtualPath(true);

    /** Starts a flow of a packet each millisecond, and has the receiver's word of its room reach the sender. */
    private long grant(long bytes) {
        path.settings = path.settings.withDatagramLength(LENGTH).withMaxBitsPerSecond(8_000L * LENGTH);
        path.pace((buffer, offset, maxLength) -> maxLength).open().run(500 * MS + MS / 2);
        ((ReceivingConnection) path.receiver.connection).onSocketRoom(bytes);
        path.run(DELAY);
        return sent();
    }

    private long sent() {
        return path.sender.local.get(Counter.PACKETS_SENT);
    }

    @Test
    void theSenderWaitsWhenItHasUsedItsCreditUntilThatLapses() {
        long before = grant(3 * LENGTH);
        path.run(19 * MS);
        assertEquals(3, sent() - before, 1);
        assertEquals(1, path.sender.local.get(Counter.FLOW_CONTROL_WAITS));
        path.run(11 * MS);
        assertEquals(3 + 11, sent() - before, 3);
    }

    @Test
    void newCreditEndsTheWaitAtOnce() {
        long before = grant(0);
        ((ReceivingConnection) path.receiver.connection).onSocketRoom(Long.MAX_VALUE);
        path.run(DELAY - 1);
        assertEquals(before, sent());
        path.run(2);
        assertTrue(sent() > before);
    }

    @Test
    void itsOneFieldIsTheRoomInBytes() {
        grant(12_345);
        VirtualPath.Packet credit = path.sent(PacketFormat.CREDIT).getFirst();
        assertEquals(13, credit.type());
        assertEquals(32, credit.bytes().length);
        assertEquals(12_345, credit.word(24));
    }
}
