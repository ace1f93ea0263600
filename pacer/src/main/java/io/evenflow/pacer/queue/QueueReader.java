package io.evenflow.pacer.queue;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.receive.Reassembler;
import io.evenflow.tfrc.send.PayloadReader;
import io.evenflow.tfrc.stats.Measurements;
import java.util.function.LongSupplier;
import org.agrona.MutableDirectBuffer;
import org.agrona.concurrent.ControlledMessageHandler;
import org.agrona.concurrent.UnsafeBuffer;

/** The pacing thread's side of a sender's queue. It drops what is too old, and splits what is too long. */
public final class QueueReader implements PayloadReader {
    /** The most expired payloads dropped in one call, so that other flows are not kept waiting. */
    private static final int MAX_EXPIRED = 256;

    private final PayloadQueue queue;
    private final Measurements measurements;
    private final LongSupplier clock;
    private final long maxAgeNs;
    private final boolean splits;
    private final ControlledMessageHandler taker = this::take;
    private MutableDirectBuffer target = new UnsafeBuffer();
    private int targetOffset;
    private int room;
    private int result;
    private int taken;
    private int part;

    /** Makes the queue's one reader, which splits payloads if the protocol can join them again. */
    public QueueReader(
            PayloadQueue queue, FlowSettings settings, boolean splits, Measurements measurements, LongSupplier clock) {
        this.queue = queue;
        this.measurements = measurements;
        this.clock = clock;
        this.splits = splits;
        maxAgeNs =
                settings.maxAge().isZero() ? Long.MAX_VALUE : settings.maxAge().toNanos();
    }

    @Override
    public int read(MutableDirectBuffer buffer, int offset, int maxLength) {
        target = buffer;
        targetOffset = offset;
        room = maxLength;
        result = NONE;
        // Read before the ring, so that a closed and empty queue is empty for good.
        boolean closed = queue.isClosed();
        if (!tryTake()) {
            queue.expectWakeUp();
            if (!tryTake() && closed && queue.ring.size() == 0) {
                return END;
            }
        }
        return result;
    }

    private boolean tryTake() {
        long before = queue.ring.consumerPosition();
        queue.ring.controlledRead(taker, MAX_EXPIRED);
        // A read stops at the end of the ring, and padding may be all that it found there.
        if (result == NONE && queue.ring.consumerPosition() != before) {
            queue.ring.controlledRead(taker, MAX_EXPIRED);
        }
        return result != NONE;
    }

    private ControlledMessageHandler.Action take(int type, MutableDirectBuffer ring, int at, int length) {
        if (taken == 0 && maxAgeNs != Long.MAX_VALUE && clock.getAsLong() - ring.getLong(at) > maxAgeNs) {
            measurements.add(Counter.PAYLOADS_EXPIRED, 1);
            return ControlledMessageHandler.Action.CONTINUE;
        }
        int left = length - PayloadQueue.TIME_BYTES - taken;
        if (left > room && (room == 0 || !splits)) {
            // It was offered before the listener, or the path, made the datagrams too short for it.
            measurements.add(Counter.PAYLOADS_DISCARDED, 1);
            return ControlledMessageHandler.Action.CONTINUE;
        }
        result = Math.min(left, room);
        target.putBytes(targetOffset, ring, at + PayloadQueue.TIME_BYTES + taken, result);
        part = (taken > 0 ? Reassembler.CONTINUES : 0) | (result < left ? Reassembler.MORE : 0);
        if (result < left) {
            taken += result;
            return ControlledMessageHandler.Action.ABORT;
        }
        taken = 0;
        measurements.add(Counter.PAYLOADS_SENT, 1);
        return ControlledMessageHandler.Action.BREAK;
    }

    @Override
    public int part() {
        return part;
    }

    /** Returns whether nothing is queued or claimed, so that only a wake-up can bring more. */
    public boolean isEmpty() {
        return queue.ring.size() == 0;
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
        for (long before = -1; before != queue.ring.consumerPosition(); ) {
            before = queue.ring.consumerPosition();
            measurements.add(Counter.PAYLOADS_DISCARDED, queue.ring.read((type, ring, at, length) -> {}));
        }
    }

    @Override
    public boolean wakesWhenReady() {
        return isEmpty();
    }
}
