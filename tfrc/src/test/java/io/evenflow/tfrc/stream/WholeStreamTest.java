package io.evenflow.tfrc.stream;

import static io.evenflow.tfrc.testing.VirtualPath.MS;
import static io.evenflow.tfrc.testing.VirtualPath.SECOND;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.PayloadSink;
import io.evenflow.tfrc.core.send.PayloadReader;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.session.PacketFormat;
import io.evenflow.tfrc.testing.VirtualPath;
import java.util.List;
import org.agrona.DirectBuffer;
import org.junit.jupiter.api.Test;

class WholeStreamTest implements PayloadSink {
    private final VirtualPath path = new VirtualPath(true);
    private long left = Long.MAX_VALUE;
    private long delivered;
    private boolean ready = true;

    @Override
    public void onPayload(DirectBuffer buffer, int offset, int length) {
        delivered++;
    }

    @Override
    public boolean isReady() {
        return ready;
    }

    @Override
    public boolean flush() {
        return ready;
    }

    private void open(long bitsPerSecond) {
        path.settings = path.settings.withWhole(true).withDatagramLength(1000).withMaxBitsPerSecond(bitsPerSecond);
        path.receiver.handler = this;
        path.keepsLog = false;
        path.pace((_, _, maxLength) -> left-- > 0 ? maxLength : PayloadReader.END)
                .open();
    }

    @Test
    void aReaderThatStopsHoldsTheSenderAtTheLeastWindowAndLosesNothing() {
        left = 20_000;
        ready = false;
        open(80_000_000);
        path.run(60 * SECOND);
        assertEquals(4096, path.sender.local.get(Counter.PACKETS_SENT));
        ready = true;
        path.runUntil(() -> path.isIn(Connection.State.CLOSED));
        assertEquals(20_000, delivered);
        assertEquals("null", path.sender.failure());
    }

    /** 40,000 packets a second and 200 ms are 8,000 in flight, which is twice the least window. */
    @Test
    void theWindowGrowsToFillALongFastPath() {
        path.delayNs = 100 * MS;
        open(320_000_000);
        path.run(6 * SECOND);
        long before = delivered;
        path.run(SECOND);
        assertEquals(40_000, delivered - before, 400);
    }

    @Test
    void aLostEndAndLostConfirmationsAreRepeated() {
        left = 3;
        int[] toDrop = {5, 5};
        path.fate = packet -> (packet.type() == PacketFormat.TAIL && toDrop[0]-- > 0)
                        || (packet.type() == PacketFormat.ACK && toDrop[1]-- > 0)
                ? VirtualPath.DROP
                : VirtualPath.DELIVER;
        open(0);
        path.runUntil(() -> path.isIn(Connection.State.CLOSED));
        assertEquals(3, delivered);
        assertEquals(List.of("null", "null"), List.of(path.sender.failure(), path.receiver.failure()));
    }

    @Test
    void aReceiverThatHasStoredEverythingSucceedsThoughItsSenderNeverHearsSo() {
        left = 3;
        open(0);
        path.fate = packet ->
                packet.from().equals(path.receiver) && delivered == 3 ? VirtualPath.DROP : VirtualPath.DELIVER;
        path.runUntil(() -> path.isIn(Connection.State.CLOSED));
        assertEquals("null", path.receiver.failure());
        assertEquals(FailureCause.TIMED_OUT, path.sender.connection().failure().cause());
    }
}
