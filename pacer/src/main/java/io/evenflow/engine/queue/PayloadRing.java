package io.evenflow.engine.queue;

import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import org.agrona.BitUtil;
import org.agrona.concurrent.AtomicBuffer;
import org.agrona.concurrent.UnsafeBuffer;
import org.agrona.concurrent.ringbuffer.ManyToOneRingBuffer;
import org.agrona.concurrent.ringbuffer.RecordDescriptor;
import org.agrona.concurrent.ringbuffer.RingBufferDescriptor;

/**
 * An Agrona ring whose records are a time and a payload. Its memory belongs to the garbage collector, so an offer that
 * races with the close can never touch freed memory.
 */
final class PayloadRing {
    static final int TIME_BYTES = Long.BYTES;

    /** A record may fill an eighth of the ring. */
    private static final int RECORDS_PER_RING = 8;

    final ManyToOneRingBuffer records;
    final AtomicBuffer memory;
    final MemorySegment segment;

    PayloadRing(int capacity) {
        ByteBuffer bytes = ByteBuffer.allocateDirect(capacity + RingBufferDescriptor.TRAILER_LENGTH);
        memory = new UnsafeBuffer(bytes);
        segment = MemorySegment.ofBuffer(bytes);
        records = new ManyToOneRingBuffer(memory);
    }

    /** Returns the least capacity that is as large as wanted, and takes payloads of a length. */
    static int capacityFor(int wantedBytes, int payloadLength) {
        return BitUtil.findNextPositivePowerOfTwo(
                Math.max(wantedBytes, RECORDS_PER_RING * (payloadLength + TIME_BYTES)));
    }

    /** Returns the longest payload that a ring of a capacity takes. */
    static int maxPayloadLength(int capacity) {
        return capacity / RECORDS_PER_RING - TIME_BYTES;
    }

    /**
     * Returns whether the reader's next record is there. It reads nothing that a writer changes in order to claim one.
     */
    boolean hasCommittedRecord() {
        int head = (int) records.consumerPosition() & (records.capacity() - 1);
        return memory.getIntVolatile(RecordDescriptor.lengthOffset(head)) > 0;
    }
}
