package io.evenflow.tfrc.stream;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.SplittableRandom;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.api.Test;

class PacketStoreTest {
    /** With its 24 bytes of header, a slot has 1,496 bytes, and 64 MiB holds 44,858.9 of those. */
    @Test
    void usesAllOfItsMemoryForLongPackets() {
        assertEquals(44_858, new PacketStore(1472).capacity());
    }

    @Test
    void holdsWhatAQueueWouldAsItGrowsShrinksAndJumps() {
        SplittableRandom random = new SplittableRandom(1);
        PacketStore store = new PacketStore(Long.BYTES);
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
}
