package io.evenflow.engine.queue;

import io.evenflow.linux.Memory;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import org.agrona.BitUtil;
import org.agrona.concurrent.AtomicBuffer;
import org.agrona.concurrent.UnsafeBuffer;
import org.agrona.concurrent.ringbuffer.ManyToOneRingBuffer;
import org.agrona.concurrent.ringbuffer.RecordDescriptor;
import org.agrona.concurrent.ringbuffer.RingBufferDescriptor;

/**
 * An Agrona ring whose records are a time and a payload. Only the garbage collector frees its memory, so an offer that
 * races with the close can never touch freed memory. Its pages go back to the kernel sooner, once it is retired.
 */
final class PayloadRing {
    static final int TIME_BYTES = Long.BYTES;

    /** A record may fill an eighth of the ring. */
    private static final int RECORDS_PER_RING = 8;

    /** A smaller ring is not worth pages of its own. This is a whole number of pages on every platform. */
    static final int MIN_MAPPED_BYTES = 64 << 10;

    /** Its place among its queue's rings. */
    final int index;

    final ManyToOneRingBuffer records;
    final AtomicBuffer memory;
    final MemorySegment segment;

    PayloadRing(int index, int capacity) {
        this.index = index;
        int length = capacity + RingBufferDescriptor.TRAILER_LENGTH;
        ByteBuffer bytes =
                capacity < MIN_MAPPED_BYTES ? ByteBuffer.allocateDirect(length) : Memory.mapCollected(length);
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

    /** Returns about how many bytes its records take. */
    int usedBytes() {
        int size = records.size();
        boolean retired = size == records.capacity() && records.producerPosition() - records.consumerPosition() > size;
        return retired ? 0 : size;
    }

    /**
     * Gives its pages back, unless a writer has a claim in them. It first makes the ring look more than full, so that
     * no later claim succeeds. For the reader.
     */
    void retire() {
        int capacity = records.capacity();
        long head = records.consumerPosition();
        if (capacity >= MIN_MAPPED_BYTES
                && memory.compareAndSetLong(
                        capacity + RingBufferDescriptor.TAIL_POSITION_OFFSET,
                        head,
                        head + capacity + RecordDescriptor.ALIGNMENT)) {
            Memory.discard(segment, capacity);
        }
    }
}
