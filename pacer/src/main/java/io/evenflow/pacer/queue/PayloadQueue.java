package io.evenflow.pacer.queue;

import io.evenflow.Offer;
import io.evenflow.flow.FlowSettings;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.util.Objects;
import org.agrona.BitUtil;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.AtomicBuffer;
import org.agrona.concurrent.UnsafeBuffer;
import org.agrona.concurrent.ringbuffer.ManyToOneRingBuffer;
import org.agrona.concurrent.ringbuffer.RingBufferDescriptor;
import org.jspecify.annotations.Nullable;

/**
 * The writers' side of a sender's queue: an Agrona ring whose records are a time and a payload. Its memory belongs to
 * the garbage collector, so an offer that races with the close can never touch freed memory.
 */
public final class PayloadQueue {
    static final int TIME_BYTES = Long.BYTES;

    private static final int PAYLOAD = 1;
    private static final int MIN_DEFAULT_BYTES = 64 << 10;
    private static final int MAX_DEFAULT_BYTES = 16 << 20;
    private static final int UNCAPPED_BYTES = 4 << 20;
    /** By default the queue holds an eighth of a second at the cap. */
    private static final int CAP_BITS_PER_BYTE = 64;

    private static final Offer[] REFUSALS = Offer.values();

    final ManyToOneRingBuffer ring;
    final AtomicBuffer memory;
    private final MemorySegment segment;
    private volatile int maxPayloadLength;
    private final boolean timed;
    private final Runnable wakeReader;
    private volatile boolean readerWaits;
    private volatile boolean refusedOffer;
    private volatile boolean closed;
    private volatile @Nullable Runnable sweeper;

    /**
     * Makes a queue.
     *
     * @param wireLimit the longest payload that the wire can carry
     */
    public PayloadQueue(FlowSettings settings, int wireLimit, Runnable wakeReader) {
        ByteBuffer bytes = ByteBuffer.allocateDirect(capacity(settings) + RingBufferDescriptor.TRAILER_LENGTH);
        memory = new UnsafeBuffer(bytes);
        segment = MemorySegment.ofBuffer(bytes);
        ring = new ManyToOneRingBuffer(memory);
        setWireLimit(wireLimit);
        timed = !settings.maxAge().isZero();
        this.wakeReader = wakeReader;
    }

    private static int capacity(FlowSettings settings) {
        int wanted = settings.queueBytes();
        if (wanted == 0) {
            long cap = settings.maxBitsPerSecond();
            wanted = cap == 0
                    ? UNCAPPED_BYTES
                    : Math.clamp(cap / CAP_BITS_PER_BYTE, MIN_DEFAULT_BYTES, MAX_DEFAULT_BYTES);
        }
        // A record may fill an eighth of the ring, and a whole datagram must fit in one.
        return BitUtil.findNextPositivePowerOfTwo(Math.max(wanted, 8 * (settings.datagramLength() + TIME_BYTES)));
    }

    /** Sets the longest payload that the wire can carry. */
    public void setWireLimit(int length) {
        maxPayloadLength = Math.min(length, ring.maxMsgLength() - TIME_BYTES);
    }

    /** Returns the longest payload that it takes. */
    public int maxPayloadLength() {
        return maxPayloadLength;
    }

    /** Offers part of an array. */
    public Offer offer(byte[] payload, int offset, int length) {
        Objects.checkFromIndexSize(offset, length, payload.length);
        int at = claim(length);
        if (at >= 0) {
            memory.putBytes(at, payload, offset, length);
        }
        return finish(at);
    }

    /** Offers what remains in a buffer. */
    public Offer offer(ByteBuffer payload) {
        int length = payload.remaining();
        int at = claim(length);
        if (at >= 0) {
            memory.putBytes(at, payload, payload.position(), length);
        }
        return finish(at);
    }

    /** Offers part of a segment. */
    public Offer offer(MemorySegment payload, long offset, int length) {
        Objects.checkFromIndexSize(offset, length, payload.byteSize());
        int at = claim(length);
        if (at >= 0) {
            try {
                MemorySegment.copy(payload, offset, segment, at, length);
            } catch (RuntimeException e) {
                // The segment is closed, or another thread's.
                abort(at);
                throw e;
            }
        }
        return finish(at);
    }

    /** Offers part of an Agrona buffer. */
    public Offer offer(DirectBuffer payload, int offset, int length) {
        Objects.checkFromIndexSize(offset, length, payload.capacity());
        int at = claim(length);
        if (at >= 0) {
            memory.putBytes(at, payload, offset, length);
        }
        return finish(at);
    }

    /** Returns where the payload goes, or the negated ordinal of the refusal. */
    int claim(int length) {
        if (length > maxPayloadLength) {
            return -Offer.TOO_LONG.ordinal();
        }
        int record = closed ? -1 : ring.tryClaim(PAYLOAD, TIME_BYTES + length);
        // Checked again after the claim: either the reader sees the claim, or this sees the close.
        if (closed) {
            if (record >= 0) {
                abort(record + TIME_BYTES);
            }
            return -Offer.CLOSED.ordinal();
        }
        if (record < 0 && !refusedOffer) {
            // The reader may have emptied the ring since the claim failed, and gone to sleep.
            refusedOffer = true;
            wakeReader.run();
        }
        return record < 0 ? -Offer.BACK_PRESSURE.ordinal() : record + TIME_BYTES;
    }

    static Offer refusal(int claimResult) {
        return REFUSALS[-claimResult];
    }

    /** Returns true once after each spell of back pressure, when the queue is at most half full. For the reader. */
    public boolean becameWritable() {
        boolean writable = refusedOffer && ring.size() <= ring.capacity() / 2;
        if (writable) {
            refusedOffer = false;
        }
        return writable;
    }

    private Offer finish(int at) {
        if (at < 0) {
            return refusal(at);
        }
        commit(at);
        return Offer.ACCEPTED;
    }

    void commit(int at) {
        memory.putLong(at - TIME_BYTES, timed ? System.nanoTime() : 0);
        ring.commit(at - TIME_BYTES);
        signal();
    }

    void abort(int at) {
        ring.abort(at - TIME_BYTES);
        signal();
    }

    private void signal() {
        VarHandle.fullFence();
        if (readerWaits) {
            readerWaits = false;
            wakeReader.run();
        }
        Runnable late = sweeper;
        if (late != null) {
            late.run();
        }
    }

    /** Asks to be woken by the next commit. The reader must look once more after this. */
    void expectWakeUp() {
        readerWaits = true;
    }

    /** Refuses every later offer. */
    public void close() {
        closed = true;
    }

    /** Closes the queue for a reader that is going. Whoever commits after this must run the sweeper. */
    void abandon(Runnable lateSweeper) {
        closed = true;
        sweeper = lateSweeper;
    }

    boolean isClosed() {
        return closed;
    }
}
