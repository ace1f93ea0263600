package io.evenflow.engine.flow;

import io.evenflow.Claim;
import io.evenflow.FlowAddress;
import io.evenflow.Offer;
import io.evenflow.Sender;
import io.evenflow.engine.queue.PayloadQueue;
import io.evenflow.engine.queue.QueueClaim;
import io.evenflow.engine.queue.QueueReader;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadKind;
import io.evenflow.flow.Protocol.Ability;
import io.evenflow.tfrc.core.spi.Failure;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.LongConsumer;
import org.agrona.DirectBuffer;
import org.jspecify.annotations.Nullable;

/**
 * A {@link DialedFlow} whose payloads are offered. They go straight into the queue of the connection in use. The first
 * connection's queue is made before it, so that offers are taken from the start.
 */
final class DialedSender extends DialedFlow implements Sender {
    /** Once it has closed, it also takes the offers that come between connections, and refuses them. */
    private final PayloadQueue early;

    /** Whether a connection has taken the early queue, or its payloads have been discarded. */
    private final AtomicBoolean earlyIsTaken = new AtomicBoolean();

    /** A whole stream that may need several attempts takes nothing before it is open, or it could lose its start. */
    private final boolean waitsForOpen;

    /** The queue of the connection in use. */
    private volatile PayloadQueue queue;

    /** The connection that reads the early queue, while there is one. */
    private volatile @Nullable QueueFlow first;

    private volatile boolean hasBeenOffered;
    private volatile boolean pressedBack;
    private volatile @Nullable LongConsumer allowedRateListener;
    private volatile @Nullable LongConsumer targetRateListener;
    private volatile @Nullable Runnable writableListener;

    DialedSender(DialContext context, FlowAddress address, FlowSettings asked, FlowSettings checked) {
        super(context, address, asked, checked, true);
        int wireLimit = address.protocol().has(Ability.FRAGMENTATION)
                ? FlowSettings.MAX_DATAGRAM_LENGTH
                : checked.datagramLength() - address.protocol().headerLength();
        early = new PayloadQueue(checked, wireLimit, false, this::wakeFirst, System::nanoTime);
        queue = early;
        waitsForOpen = reconnects && checked.whole();
        if (waitsForOpen) {
            dropEarlyPayloads();
        }
    }

    private void wakeFirst() {
        QueueFlow reader = first;
        if (reader != null) {
            reader.agent.requestRun(reader);
        }
    }

    @Override
    AbstractFlow make(FlowParts parts) {
        if (!earlyIsTaken.compareAndSet(false, true)) {
            return new QueueFlow(parts);
        }
        try {
            return new QueueFlow(parts, early);
        } catch (RuntimeException | Error e) {
            discardEarlyPayloads();
            throw e;
        }
    }

    @Override
    void use(@Nullable AbstractFlow connection, boolean open) {
        if (!(connection instanceof QueueFlow sender)) {
            dropEarlyPayloads();
            queue = early;
            first = null;
            return;
        }
        if (!open && sender.queue.equals(early)) {
            first = sender;
            // A payload may have come before anyone could be woken.
            wakeFirst();
        }
        queue = sender.queue;
        passListenersTo(sender);
        if (open && pressedBack) {
            // The queue that was full may have gone, so this one is to say that it has room.
            queue.expectRoom();
        }
    }

    private void dropEarlyPayloads() {
        early.close();
        if (earlyIsTaken.compareAndSet(false, true)) {
            discardEarlyPayloads();
        }
    }

    private void discardEarlyPayloads() {
        new QueueReader(early, settings, false, local, System::nanoTime).discard();
    }

    @Override
    boolean hasEarlyPayloads() {
        return latest == null && (early.usedBytes() > 0 || (settings.whole() && !waitsForOpen));
    }

    @Override
    boolean hasCarriedData(AbstractFlow connection) {
        return hasBeenOffered || !waitsForOpen || connection.get(Counter.PACKETS_SENT) > 0;
    }

    /** The mark comes before the payload, so that whoever finds the connection closed also finds the mark. */
    private PayloadQueue target() {
        PayloadQueue target = queue;
        if (waitsForOpen && !hasBeenOffered) {
            if (!(latest instanceof QueueFlow sender && sender.queue.equals(target) && sender.state() == State.OPEN)) {
                return early;
            }
            hasBeenOffered = true;
        }
        return target;
    }

    private Offer counted(Offer given) {
        if (given == Offer.ACCEPTED) {
            return given;
        }
        Offer result = given;
        boolean awaitsConnection = reconnects || (waitsForOpen && !over);
        if (given == Offer.CLOSED && awaitsConnection && !finishing && abortion == null) {
            Offer ofWhole = hasBeenOffered ? Offer.CLOSED : Offer.BACK_PRESSURE;
            result = waitsForOpen ? ofWhole : Offer.NOT_CONNECTED;
        }
        if (result == Offer.BACK_PRESSURE) {
            pressedBack = true;
            if (given == Offer.CLOSED && latest instanceof QueueFlow sender && sender.state() == State.OPEN) {
                // The connection opened just now, and found nobody waiting.
                sender.queue.expectRoom();
            }
        } else if (result != Offer.CLOSED) {
            local.incrementAtomically(
                    result == Offer.TOO_LONG ? Counter.PAYLOADS_TOO_LONG : Counter.PAYLOADS_NOT_CONNECTED);
        }
        return result;
    }

    @Override
    public Offer offer(byte[] payload, int offset, int length, PayloadKind kind) {
        return counted(target().offer(payload, offset, length, kind));
    }

    @Override
    public Offer offer(ByteBuffer payload, PayloadKind kind) {
        return counted(target().offer(payload, kind));
    }

    @Override
    public Offer offer(MemorySegment payload, long offset, int length, PayloadKind kind) {
        return counted(target().offer(payload, offset, length, kind));
    }

    @Override
    public Offer offer(DirectBuffer payload, int offset, int length, PayloadKind kind) {
        return counted(target().offer(payload, offset, length, kind));
    }

    @Override
    public Offer tryClaim(int length, Claim claim, PayloadKind kind) {
        return counted(((QueueClaim) claim).take(target(), length, kind));
    }

    @Override
    public void finish() {
        // In this order, so that a refused offer is not taken for one between connections.
        finishing = true;
        if (abortion == null) {
            queue.close();
        }
        super.finish();
    }

    /** The connection may run before this flow does, and must not take a later close for the stream's end. */
    @Override
    void abortSoon(Failure reason) {
        super.abortSoon(reason);
        queue.breakOff();
    }

    @Override
    public int maxPayloadLength() {
        return queue.maxPayloadLength();
    }

    @Override
    public int unsplitPayloadLength() {
        return latest instanceof QueueFlow sender ? sender.unsplitPayloadLength() : 0;
    }

    @Override
    public long queuedBytes() {
        return queue.usedBytes();
    }

    @Override
    public long allowedBitsPerSecond() {
        return state() != State.CONNECTING && latest instanceof QueueFlow sender ? sender.allowedBitsPerSecond() : 0;
    }

    @Override
    public void onAllowedRate(LongConsumer listener) {
        allowedRateListener = listener;
        passListenersTo(latest);
    }

    @Override
    public void onTargetRate(LongConsumer listener) {
        targetRateListener = listener;
        passListenersTo(latest);
    }

    @Override
    public void onWritable(Runnable listener) {
        writableListener = Objects.requireNonNull(listener);
        passListenersTo(latest);
    }

    private void passListenersTo(@Nullable AbstractFlow connection) {
        if (connection instanceof QueueFlow sender) {
            Optional.ofNullable(allowedRateListener).ifPresent(sender::onAllowedRate);
            Optional.ofNullable(targetRateListener).ifPresent(sender::onTargetRate);
            if (writableListener != null) {
                sender.onWritable(this::onRoom);
            }
        }
    }

    private void onRoom() {
        pressedBack = false;
        Objects.requireNonNull(writableListener).run();
    }
}
