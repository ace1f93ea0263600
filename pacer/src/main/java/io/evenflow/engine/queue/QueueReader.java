package io.evenflow.engine.queue;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadKind;
import io.evenflow.tfrc.core.send.Fragmenter;
import io.evenflow.tfrc.core.send.PayloadReader;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.stats.Measurements;
import java.util.function.LongSupplier;
import org.agrona.MutableDirectBuffer;
import org.agrona.concurrent.ControlledMessageHandler;
import org.agrona.concurrent.UnsafeBuffer;
import org.agrona.concurrent.ringbuffer.ManyToOneRingBuffer;
import org.jspecify.annotations.Nullable;

/**
 * The pacing thread's side of a sender's queue. It holds what is not due, drops what is too old, and splits what is too
 * long.
 */
public final class QueueReader implements PayloadReader {
    /** The most expired payloads dropped in one call, so that other flows are not kept waiting. */
    private static final int MAX_EXPIRED = 256;

    private final PayloadQueue queue;
    private final Measurements measurements;
    private final LongSupplier clock;
    private final long maxAgeNs;
    private final boolean splits;
    private final boolean latencyFromSend;
    private final @Nullable PcrGate gate;
    private final ControlledMessageHandler taker = this::take;
    private final Fragmenter fragmenter = new Fragmenter();
    private MutableDirectBuffer target = new UnsafeBuffer();
    private PayloadRing reading;
    private int targetOffset;
    private int room;
    private int result;

    private boolean isBacklog;
    private long entryNs;
    private int recordType = 1;
    private boolean watched;
    private boolean foundEmpty;

    /** Makes the queue's one reader, which splits payloads if the protocol can join them again. */
    public QueueReader(
            PayloadQueue queue, FlowSettings settings, boolean splits, Measurements measurements, LongSupplier clock) {
        this.queue = queue;
        reading = queue.oldest();
        this.measurements = measurements;
        this.clock = clock;
        this.splits = splits;
        gate = settings.pcrPacing().isZero() ? null : new PcrGate(queue, settings, measurements);
        latencyFromSend = settings.latencyFromSend();
        maxAgeNs = settings.maxAge().isZero() || settings.whole()
                ? Long.MAX_VALUE
                : settings.maxAge().toNanos();
    }

    @Override
    public int read(MutableDirectBuffer buffer, int offset, int maxLength) {
        target = buffer;
        targetOffset = offset;
        room = maxLength;
        result = NONE;
        // Read before the ring, so that a closed and empty queue is empty for good.
        boolean closed = queue.isClosed();
        if (watched && !closed && !reading.hasCommittedRecord() && reading.equals(queue.current())) {
            // The full look would read what the writers are changing, just before a send.
            foundEmpty = true;
            return NONE;
        }
        if (!tryTake()) {
            if (!watched) {
                queue.expectWakeUp();
            }
            if (!tryTake() && closed && !queue.isBrokenOff() && isEmpty()) {
                return END;
            }
        }
        foundEmpty = result == NONE;
        return result;
    }

    /** Learns that {@link #hasBecomeReady} will be asked all the time, so that writers need wake nobody. */
    public void forgoWakeUps() {
        watched = true;
    }

    /** Returns true once after a read that found nothing, when there is something. */
    public boolean hasBecomeReady() {
        boolean ready = foundEmpty && (reading.hasCommittedRecord() || !reading.equals(queue.current()));
        foundEmpty &= !ready;
        return ready;
    }

    private boolean tryTake() {
        // In this order: once the writers have left a ring, it is empty for good when it is seen to be.
        PayloadRing newest = queue.current();
        while (!reading.equals(newest) && reading.records.size() == 0) {
            reading = queue.leaveOldest();
        }
        ManyToOneRingBuffer ring = reading.records;
        long before = ring.consumerPosition();
        ring.controlledRead(taker, MAX_EXPIRED);
        // A read stops at the end of the ring, and padding may be all that it found there.
        if (result == NONE && ring.consumerPosition() != before) {
            ring.controlledRead(taker, MAX_EXPIRED);
        }
        return result != NONE || (!reading.equals(newest) && ring.size() == 0 && tryTake());
    }

    private ControlledMessageHandler.Action take(int type, MutableDirectBuffer ring, int at, int length) {
        int taken = fragmenter.position();
        if (taken == 0 && gate != null && !gate.admits(ring, at, length, clock.getAsLong())) {
            return ControlledMessageHandler.Action.ABORT;
        }
        if (taken == 0 && maxAgeNs != Long.MAX_VALUE && !isBacklog && clock.getAsLong() - ring.getLong(at) > maxAgeNs) {
            measurements.add(Counter.PAYLOADS_EXPIRED, 1);
            return ControlledMessageHandler.Action.CONTINUE;
        }
        int left = length - PayloadRing.TIME_BYTES - taken;
        if (left > room && (room == 0 || !splits)) {
            // It was offered before the listener, or the path, made the datagrams too short for it.
            measurements.add(Counter.PAYLOADS_DISCARDED, 1);
            return ControlledMessageHandler.Action.CONTINUE;
        }
        result = fragmenter.next(
                ring, at + PayloadRing.TIME_BYTES, length - PayloadRing.TIME_BYTES, target, targetOffset, room);
        if (fragmenter.position() > 0) {
            return ControlledMessageHandler.Action.ABORT;
        }
        if (isBacklog) {
            entryNs = ring.getLong(at);
            recordType = type;
        } else {
            measurements.add(Counter.PAYLOADS_SENT, 1);
        }
        return ControlledMessageHandler.Action.BREAK;
    }

    @Override
    public int part() {
        return fragmenter.part();
    }

    /** Returns whether nothing is queued or claimed, so that only a wake-up can bring more. */
    public boolean isEmpty() {
        return queue.usedBytes() == 0;
    }

    /** Counts them as discarded instead of sent. */
    @Override
    public void onUnsent(long payloads) {
        measurements.add(Counter.PAYLOADS_SENT, -payloads);
        measurements.add(Counter.PAYLOADS_DISCARDED, payloads);
    }

    /** Closes the queue, and counts as discarded what is in it, and what an offer under way may yet put there. */
    public void discard() {
        queue.abandon(this::sweep);
        sweep();
    }

    private synchronized void sweep() {
        for (PayloadRing each : queue.ringsInUse()) {
            ManyToOneRingBuffer ring = each.records;
            for (long before = -1; before != ring.consumerPosition(); ) {
                before = ring.consumerPosition();
                measurements.add(Counter.PAYLOADS_DISCARDED, ring.read((type, memory, at, length) -> {}));
            }
            each.retire();
        }
    }

    @Override
    public boolean wakesWhenReady() {
        return isEmpty() || (gate != null && gate.holds());
    }

    @Override
    public long endTurn(long nowNs) {
        return gate == null ? Connection.NEVER : gate.endTurn(nowNs);
    }

    /** The latency then takes the place of the maximum age, unless it counts from the send. */
    @Override
    public boolean becomeBacklog() {
        isBacklog = !latencyFromSend;
        queue.startTiming();
        return isBacklog;
    }

    /** A payload that was offered before the peer asked for a latency has no time, and counts as new. */
    @Override
    public long entryNs() {
        return entryNs == 0 ? clock.getAsLong() : entryNs;
    }

    @Override
    public PayloadKind kind() {
        return PayloadQueue.kindOf(recordType);
    }

    @Override
    public long backlogBytes() {
        return gate == null ? queue.usedBytes() : gate.overdueBytes();
    }

    @Override
    public long capacityBytes() {
        return queue.capacity();
    }
}
