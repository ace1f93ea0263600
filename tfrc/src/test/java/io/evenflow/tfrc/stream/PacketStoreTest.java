package io.evenflow.tfrc.stream;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.plan.PlanProgress;
import io.evenflow.tfrc.core.send.PayloadReader;
import io.evenflow.tfrc.core.spi.SendingConnection;
import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tfrc.protocol.srt.SrtPath;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.Stream;
import org.agrona.MutableDirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.api.Test;

class PacketStoreTest {
    /** With its 24 bytes of header, a slot has 1,496 bytes, and 64 MiB holds 44,858.9 of those. */
    @Test
    void usesAllOfItsMemoryForLongPackets() {
        assertEquals(44_858, new PacketStore(1472, PacketMemory.unlimited()).capacity());
    }

    @Test
    void holdsWhatAQueueWouldAsItGrowsShrinksAndJumps() {
        SplittableRandom random = new SplittableRandom(1);
        PacketStore store = new PacketStore(Long.BYTES, PacketMemory.unlimited());
        UnsafeBuffer payload = new UnsafeBuffer(new byte[Long.BYTES]);
        for (int round = 0; round < 300; round++) {
            for (int i = random.nextInt(round % 50 == 0 ? 100_000 : 100); i > 0; i--) {
                assertEquals(store.end() - store.first() < PacketStore.MAX_PACKETS, store.reserve());
                if (store.reserve()) {
                    payload.putLong(0, ~store.end());
                    store.fill(store.append(0, 0), payload, 0, Long.BYTES);
                }
            }
            for (long number = store.first(); number < store.end(); number++) {
                assertEquals(~number, store.buffer(number).getLong(store.payloadOffset(number)));
            }
            store.removeBelow(store.first() + random.nextLong(store.end() - store.first() + 40));
        }
    }

    private static int fill(PacketStore store) {
        while (store.reserve()) {
            store.append(0, 0);
        }
        return (int) (store.end() - store.first());
    }

    /** A slot has 1,024 bytes, so the budget holds 160 packets. */
    @Test
    void storesShareABudgetAndGiveBackWhatTheyNoLongerNeed() {
        PacketMemory memory = new PacketMemory(160 << 10);
        PacketStore first = new PacketStore(1000, memory);
        assertEquals(160, fill(first));
        PacketStore second = new PacketStore(1000, memory);
        assertEquals(16, fill(second), "every store has one page");
        first.removeBelow(first.end());
        assertTrue(first.reserve());
        assertFalse(memory.isScarce());
        // The first has kept six pages, which with the second's one are the most below three quarters.
        assertEquals(64, fill(second));
        first.close();
        second.close();
        assertEquals(0, memory.usedBytes());
    }

    /** The budget has 40 pages of 16 packets, and an equal share of it is 5. */
    @Test
    void aFloodedStoreLeavesHalfTheBudgetToTheOthers() {
        PacketMemory memory = new PacketMemory(640 << 10);
        List<PacketStore> stores =
                Stream.generate(() -> new PacketStore(1000, memory)).limit(8).toList();
        assertEquals(16 * (20 - 7), fill(stores.getFirst()));
        assertFalse(memory.isScarce(), "a new sender may open");
        assertEquals(16 * 5, fill(stores.get(1)));
        stores.forEach(PacketStore::close);
    }

    @Test
    void aShortageInTheJvmLowersTheBudgetOnlyUntilEveryStoreHasClosed() {
        boolean[] exhausted = {false};
        PacketMemory memory = new PacketMemory(160 << 10, bytes -> {
            if (exhausted[0]) {
                throw new OutOfMemoryError("Cannot reserve direct buffer memory");
            }
            return ByteBuffer.allocateDirect(bytes);
        });
        PacketStore first = new PacketStore(1000, memory);
        exhausted[0] = true;
        assertEquals(16, fill(first));
        exhausted[0] = false;
        assertEquals(16, fill(first));
        first.close();
        assertEquals(160, fill(new PacketStore(1000, memory)));
    }

    @Test
    void aStreamThatFailsAsItOpensTakesNothingFromTheBudget() {
        LiveStream stream = new LiveStream(1, 20, 120, new SrtPath(true, "", "")).open();
        SendingConnection connection = stream.path.sending();
        PayloadReader failing = new PayloadReader() {
            @Override
            public int read(MutableDirectBuffer buffer, int offset, int maxLength) {
                return NONE;
            }

            @Override
            public boolean becomeBacklog() {
                throw new IllegalStateException("there is no memory for the backlog's filter");
            }
        };
        PacketMemory memory = PacketMemory.unlimited();
        FlowSettings settings = connection.settings();
        PlanProgress plan = new PlanProgress(settings, 0);
        assertThrows(
                IllegalStateException.class,
                () -> LiveReader.factory(memory)
                        .open(settings, connection.profile(), failing, new Measurements(), plan));
        assertEquals(0, memory.usedBytes());
    }
}
