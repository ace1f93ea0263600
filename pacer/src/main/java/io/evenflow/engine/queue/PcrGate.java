package io.evenflow.engine.queue;

import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tfrc.stream.ts.PcrSchedule;
import org.agrona.BitUtil;
import org.agrona.MutableDirectBuffer;
import org.agrona.concurrent.ringbuffer.RecordDescriptor;
import org.agrona.concurrent.ringbuffer.RingBuffer;

/**
 * Keeps each payload in its queue until a {@link PcrSchedule} says that it is due. The queue is thus the only buffer,
 * with its one bound. The gate looks ahead through it for the next PCR after a turn's sends, so as not to delay them.
 */
final class PcrGate {
    /** The most records that it looks at in a turn, so that other flows are not kept waiting. */
    private static final int MAX_LOOKS = 512;

    private final PayloadQueue queue;
    private final PcrSchedule schedule;

    // The next record to look at.
    private PayloadRing ring;
    private long position;

    /** Whether it has found the next PCR, or else seen the whole queue. */
    private boolean hasLooked;

    /** Whether it has held the first payload back in this turn, and when that entered. */
    private boolean holds;

    private long heldEntryNs;

    /** How late the payload that it last saw was, or a negative time if that was not due. */
    private long lateNs = -1;

    PcrGate(PayloadQueue queue, FlowSettings settings, Measurements measurements) {
        this.queue = queue;
        schedule = new PcrSchedule(settings, measurements);
        ring = queue.oldest();
    }

    /** Returns whether the first record may leave. If so, its time becomes the one at which it was due. */
    boolean admits(MutableDirectBuffer records, int at, int length, long nowNs) {
        long entryNs = records.getLong(at);
        lateNs = hasLooked && schedule.hasSeenFirst() ? nowNs - schedule.dueNs(entryNs) : -1;
        holds = lateNs < 0;
        if (holds) {
            heldEntryNs = entryNs;
            return false;
        }
        records.putLong(at, nowNs - lateNs);
        boolean knewNextPcr = !schedule.needsMore();
        schedule.onTaken(length - PayloadRing.TIME_BYTES, entryNs);
        hasLooked = !(knewNextPcr && schedule.needsMore());
        return true;
    }

    boolean holds() {
        return holds;
    }

    /** Ends a turn, and returns when to read again if it has held a payload back. */
    long endTurn(long nowNs) {
        if (!holds) {
            return Connection.NEVER;
        }
        holds = false;
        if (schedule.needsMore()) {
            lookAhead(nowNs);
        }
        return hasLooked && schedule.hasSeenFirst() ? schedule.dueNs(heldEntryNs) : nowNs;
    }

    private void lookAhead(long nowNs) {
        // The reader passes padding, and leaves empty rings, without the gate.
        if (ring.index < queue.oldest().index) {
            ring = queue.oldest();
            position = 0;
        }
        position = Math.max(position, ring.records.consumerPosition());
        boolean queueFull = queue.usedBytes() > queue.capacity() * 15L / 16;
        hasLooked = false;
        for (int i = 0; i < MAX_LOOKS && !hasLooked; i++) {
            hasLooked = !lookAtNext(queueFull, nowNs) || !schedule.needsMore();
        }
    }

    /** Returns false at the end of what has been committed. */
    private boolean lookAtNext(boolean queueFull, long nowNs) {
        // In this order: once the writers have left a ring, its end is final.
        boolean isLeft = !ring.equals(queue.current());
        if (position == ring.records.producerPosition()) {
            if (isLeft) {
                ring = queue.ring(ring.index + 1);
                position = 0;
            }
            return isLeft;
        }
        int record = (int) position & (ring.records.capacity() - 1);
        int length = ring.memory.getIntVolatile(RecordDescriptor.lengthOffset(record));
        if (length <= 0) {
            return false;
        }
        position += BitUtil.align(length, RecordDescriptor.ALIGNMENT);
        if (ring.memory.getInt(RecordDescriptor.typeOffset(record)) != RingBuffer.PADDING_MSG_TYPE_ID) {
            int at = RecordDescriptor.encodedMsgOffset(record);
            int payloadLength = length - RecordDescriptor.HEADER_LENGTH - PayloadRing.TIME_BYTES;
            schedule.lookAhead(
                    ring.memory, at + PayloadRing.TIME_BYTES, payloadLength, ring.memory.getLong(at), queueFull, nowNs);
        }
        return true;
    }

    /** Returns about how many bytes are due and have not left. The rest of the queue is no backlog. */
    long overdueBytes() {
        return lateNs < 0 ? 0 : Math.min(schedule.bytesIn(lateNs), queue.usedBytes());
    }
}
