package io.evenflow.engine.queue;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.Offer;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadKind;
import io.evenflow.tfrc.core.send.PayloadReader;
import io.evenflow.tfrc.core.stats.Measurements;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The queue of a slow flow, which starts in a ring of 16 KiB and moves to one of 64. */
@Timeout(60)
class PayloadQueueTest {
    private static final FlowSettings SLOW = FlowSettings.defaults().withMaxBitsPerSecond(100_000);

    private final Measurements measurements = new Measurements();
    private final UnsafeBuffer taken = new UnsafeBuffer(new byte[10_000]);
    private PayloadQueue queue;
    private QueueReader reader;

    @BeforeEach
    void open() {
        queue = new PayloadQueue(SLOW, FlowSettings.MAX_DATAGRAM_LENGTH, true, () -> {}, () -> 0);
        reader = new QueueReader(queue, SLOW, true, measurements, () -> 0);
    }

    private Offer offer(int writer, int number) {
        return queue.offer(ByteBuffer.allocate(1008).putInt(0, writer).putInt(4, number), PayloadKind.INDEPENDENT);
    }

    private int read() {
        return reader.read(taken, 0, taken.capacity());
    }

    @Test
    void staysSmallWhileLittleWaits() {
        for (int i = 0; i < 1000; i++) {
            assertEquals(Offer.ACCEPTED, offer(0, i));
            assertEquals(1008, read());
        }
        assertEquals(16 << 10, queue.current().records.capacity());
    }

    @Test
    void keepsTheKindOfAPayloadFromEverySortOfBuffer() {
        assertTrue(reader.becomeBacklog());
        byte[] bytes = new byte[10];
        queue.offer(bytes, 0, 10, PayloadKind.PICTURE_START);
        queue.offer(ByteBuffer.wrap(bytes), PayloadKind.KEYFRAME_START);
        queue.offer(MemorySegment.ofArray(bytes), 0, 10, PayloadKind.PICTURE_PART);
        queue.offer(new UnsafeBuffer(bytes), 0, 10, PayloadKind.KEYFRAME_START);
        assertEquals(
                List.of("10 PICTURE_START", "10 KEYFRAME_START", "10 PICTURE_PART", "10 KEYFRAME_START"),
                Stream.generate(() -> read() + " " + reader.kind()).limit(4).toList());
    }

    @Test
    void growsForALongPayload() {
        assertEquals(8184, queue.maxPayloadLength());
        assertEquals(Offer.ACCEPTED, queue.offer(new byte[8184], 0, 8184, PayloadKind.INDEPENDENT));
        assertEquals(8184, read());
    }

    @Test
    void pushesBackWhenItsRingsTogetherHoldItsSizeAndCountsWhatIsDiscardedFromEach() {
        // A record takes 1,024 bytes.
        for (int i = 0; i < 64; i++) {
            assertEquals(Offer.ACCEPTED, offer(0, i));
        }
        assertEquals(Offer.BACK_PRESSURE, offer(0, 64));
        reader.discard();
        assertEquals(64, measurements.get(Counter.PAYLOADS_DISCARDED));
    }

    @Test
    void aLargeQueueGrowsOnlyToItsBacklogAndRetiresTheRingsThatItHasLeft() {
        FlowSettings large = FlowSettings.defaults().withQueueBytes(8 << 20);
        queue = new PayloadQueue(large, FlowSettings.MAX_DATAGRAM_LENGTH, false, () -> {}, () -> 0);
        reader = new QueueReader(queue, large, true, measurements, () -> 0);
        PayloadRing first = queue.current();
        // Backlogs of 300 KiB, until the full size has passed through.
        for (int round = 0; round < 30; round++) {
            for (int i = 0; i < 300; i++) {
                assertEquals(Offer.ACCEPTED, offer(0, i));
            }
            assertEquals(300 << 10, reader.backlogBytes());
            for (int i = 0; i < 300; i++) {
                assertEquals(1008, read());
                assertEquals(i, taken.getInt(4, ByteOrder.BIG_ENDIAN));
            }
        }
        assertEquals(512 << 10, queue.current().records.capacity());
        // A writer that is late finds no room in a ring whose pages have gone.
        assertTrue(first.records.tryClaim(1, 8) < 0);
        reader.discard();
        assertTrue(queue.current().records.tryClaim(1, 8) < 0);
        assertEquals(0, queue.usedBytes());
        assertEquals(Offer.CLOSED, offer(0, 0));
    }

    @Test
    void aStreamThatIsBrokenOffTakesNoMoreAndNeverEnds() {
        queue.breakOff();
        assertEquals(Offer.CLOSED, queue.offer(new byte[5], 0, 5, PayloadKind.INDEPENDENT));
        assertEquals(PayloadReader.NONE, read());
    }

    @Test
    void aClaimInTheFirstRingStillGoesFirst() {
        reader.forgoWakeUps();
        QueueClaim claim = new QueueClaim();
        assertEquals(Offer.ACCEPTED, claim.take(queue, 5, PayloadKind.INDEPENDENT));
        assertEquals(Offer.ACCEPTED, queue.offer(new byte[8000], 0, 8000, PayloadKind.INDEPENDENT));
        assertEquals(PayloadReader.NONE, read());
        claim.commit();
        assertTrue(reader.hasBecomeReady());
        assertEquals(5, read());
        assertEquals(8000, read());
        assertEquals(PayloadReader.NONE, read());
        assertFalse(reader.hasBecomeReady());
    }

    @Test
    void keepsEachWritersOrderAcrossTheMove() throws InterruptedException {
        for (int trial = 0; trial < 200; trial++) {
            open();
            List<Thread> writers = IntStream.range(0, 2)
                    .mapToObj(writer -> Thread.ofPlatform().start(() -> {
                        for (int number = 0; number < 50; ) {
                            if (offer(writer, number) == Offer.ACCEPTED) {
                                number++;
                            } else {
                                Thread.yield();
                            }
                        }
                    }))
                    .toList();
            int[] next = new int[2];
            while (next[0] + next[1] < 100) {
                if (read() < 0) {
                    Thread.yield();
                } else {
                    assertEquals(next[taken.getInt(0, ByteOrder.BIG_ENDIAN)]++, taken.getInt(4, ByteOrder.BIG_ENDIAN));
                }
            }
            for (Thread writer : writers) {
                writer.join();
            }
            assertTrue(reader.isEmpty());
        }
    }

    /** RepairTest shows what the send loop does with each answer. The maximum age has no say in it. */
    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void itsPayloadsAgeTowardsALatencyUnlessThatCountsFromTheSend(boolean fromSend) {
        FlowSettings settings = SLOW.withMaxAge(Duration.ofMinutes(1)).withLatencyFromSend(fromSend);
        assertEquals(!fromSend, new QueueReader(queue, settings, true, measurements, () -> 0).becomeBacklog());
    }
}
