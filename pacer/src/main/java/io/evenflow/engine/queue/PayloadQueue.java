package io.evenflow.engine.queue;

import io.evenflow.Offer;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadKind;
import io.evenflow.linux.SystemException;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Objects;
import java.util.function.LongSupplier;
import java.util.stream.IntStream;
import org.agrona.DirectBuffer;
import org.jspecify.annotations.Nullable;

/**
 * The writers' side of a sender's queue. It starts in a small ring, and moves to a larger one, for good, whenever an
 * offer does not fit. So it takes only as much memory as its longest backlog has needed.
 */
public final class PayloadQueue {
    private static final PayloadKind[] KINDS = PayloadKind.values();
    private static final int MIN_DEFAULT_BYTES = 64 << 10;
    private static final int MAX_DEFAULT_BYTES = 16 << 20;
    private static final int UNCAPPED_BYTES = 4 << 20;

    /** By default the queue holds an eighth of a second at the cap. */
    private static final int CAP_BITS_PER_BYTE = 64;

    /** Each ring is four times the size of the one before. */
    private static final int GROWTH_SHIFT = 2;

    private static final Offer[] REFUSALS = Offer.values();

    /** The last has the queue's full size. */
    private final @Nullable PayloadRing[] rings;

    private final int capacity;

    private final Runnable wakeReader;
    private final LongSupplier clock;
    private boolean outOfMemory;
    private volatile boolean timed;
    private volatile PayloadRing current;
    private volatile PayloadRing oldest;
    private volatile int maxPayloadLength;
    private volatile boolean readerWaits;
    private volatile boolean refusedOffer;
    private volatile boolean closed;
    private volatile boolean brokenOff;
    private volatile @Nullable Runnable sweeper;

    /**
     * Makes a queue.
     *
     * @param wireLimit the longest payload that the wire can carry
     * @param startsSmall whether to save memory, at the price of a few offers that allocate
     * @param clock the time on any thread
     */
    public PayloadQueue(
            FlowSettings settings, int wireLimit, boolean startsSmall, Runnable wakeReader, LongSupplier clock) {
        this.clock = clock;
        capacity = PayloadRing.capacityFor(wantedBytes(settings), settings.datagramLength());
        boolean deferred = startsSmall && settings.queueBytes() == 0;
        int least = deferred ? PayloadRing.capacityFor(0, settings.datagramLength()) : PayloadRing.MIN_MAPPED_BYTES;
        rings = new PayloadRing[1 + Integer.numberOfTrailingZeros(Math.max(1, capacity / least)) / GROWTH_SHIFT];
        for (int index = 0; index < (deferred ? 1 : rings.length); index++) {
            addRing(index);
        }
        current = ring(0);
        oldest = current;
        setWireLimit(wireLimit);
        boolean expires = !settings.maxAge().isZero() || !settings.latency().isZero();
        timed = (expires && !settings.whole()) || !settings.pcrPacing().isZero();
        this.wakeReader = wakeReader;
    }

    private static int wantedBytes(FlowSettings settings) {
        if (settings.queueBytes() > 0) {
            return settings.queueBytes();
        }
        if (!settings.pcrPacing().isZero()) {
            return MAX_DEFAULT_BYTES;
        }
        long cap = settings.maxBitsPerSecond();
        return cap == 0 ? UNCAPPED_BYTES : Math.clamp(cap / CAP_BITS_PER_BYTE, MIN_DEFAULT_BYTES, MAX_DEFAULT_BYTES);
    }

    private void addRing(int index) {
        rings[index] = new PayloadRing(index, capacity >> (GROWTH_SHIFT * (rings.length - 1 - index)));
    }

    PayloadRing ring(int index) {
        return Objects.requireNonNull(rings[index]);
    }

    /** Sets the longest payload that the wire can carry. */
    public void setWireLimit(int length) {
        maxPayloadLength = Math.min(length, PayloadRing.maxPayloadLength(capacity));
    }

    /** Returns the longest payload that it takes. */
    public int maxPayloadLength() {
        return maxPayloadLength;
    }

    /** Returns about how many bytes its records take. */
    public long usedBytes() {
        long bytes = 0;
        for (int index = oldest.index; index <= current.index; index++) {
            bytes += ring(index).usedBytes();
        }
        return bytes;
    }

    int capacity() {
        return capacity;
    }

    /** Offers part of an array, of a kind. */
    public Offer offer(byte[] payload, int offset, int length, PayloadKind kind) {
        Objects.checkFromIndexSize(offset, length, payload.length);
        long claim = claim(length, kind);
        if (claim >= 0) {
            ringOf(claim).memory.putBytes((int) claim, payload, offset, length);
        }
        return finish(claim);
    }

    /** Offers what remains in a buffer. */
    public Offer offer(ByteBuffer payload, PayloadKind kind) {
        int length = payload.remaining();
        long claim = claim(length, kind);
        if (claim >= 0) {
            ringOf(claim).memory.putBytes((int) claim, payload, payload.position(), length);
        }
        return finish(claim);
    }

    /** Offers part of a segment. */
    public Offer offer(MemorySegment payload, long offset, int length, PayloadKind kind) {
        Objects.checkFromIndexSize(offset, length, payload.byteSize());
        long claim = claim(length, kind);
        if (claim >= 0) {
            try {
                int at = (int) claim;
                MemorySegment.copy(payload, offset, ringOf(claim).segment, at, length);
            } catch (RuntimeException e) {
                // The segment is closed, or another thread's.
                abort(claim);
                throw e;
            }
        }
        return finish(claim);
    }

    /** Offers part of an Agrona buffer. */
    public Offer offer(DirectBuffer payload, int offset, int length, PayloadKind kind) {
        Objects.checkFromIndexSize(offset, length, payload.capacity());
        long claim = claim(length, kind);
        if (claim >= 0) {
            ringOf(claim).memory.putBytes((int) claim, payload, offset, length);
        }
        return finish(claim);
    }

    /**
     * Returns a claim, whose halves are its ring's index and where the payload goes, or else the negated ordinal of the
     * refusal.
     */
    long claim(int length, PayloadKind kind) {
        if (length > maxPayloadLength) {
            return -Offer.TOO_LONG.ordinal();
        }
        if (closed) {
            return -Offer.CLOSED.ordinal();
        }
        PayloadRing ring = current;
        if (!ring.equals(oldest) && usedBytes() + length > capacity) {
            return backPressure();
        }
        int ringBytes = ring.records.capacity();
        int record = length > PayloadRing.maxPayloadLength(ringBytes)
                ? -1
                : ring.records.tryClaim(kind.ordinal() + 1, PayloadRing.TIME_BYTES + length);
        if (record < 0 && ringBytes < capacity && grow(ring)) {
            return claim(length, kind);
        }
        if (record < 0) {
            return closed ? -Offer.CLOSED.ordinal() : backPressure();
        }
        long claim = (long) ring.index << Integer.SIZE | (record + PayloadRing.TIME_BYTES);
        // Checked after the claim: either the reader sees the claim, or this sees the close or the new ring.
        if (closed || !ring.equals(current)) {
            abort(claim);
            return claim(length, kind);
        }
        return claim;
    }

    /** Moves on from a ring, unless another writer has. Returns false if there is no memory for the next. */
    private synchronized boolean grow(PayloadRing full) {
        try {
            if (current.equals(full) && !outOfMemory) {
                if (rings[full.index + 1] == null) {
                    addRing(full.index + 1);
                }
                current = ring(full.index + 1);
            }
        } catch (OutOfMemoryError | SystemException e) {
            // The JDK may have collected and waited before it threw, which no later offer should do again.
            outOfMemory = true;
            maxPayloadLength = Math.min(maxPayloadLength, PayloadRing.maxPayloadLength(full.records.capacity()));
        }
        return !current.equals(full);
    }

    private long backPressure() {
        expectRoom();
        return -Offer.BACK_PRESSURE.ordinal();
    }

    /** Notes that a writer waits to hear of room. */
    public void expectRoom() {
        if (!refusedOffer) {
            // The reader may have emptied the ring since the claim failed, and gone to sleep.
            refusedOffer = true;
            wakeReader.run();
        }
    }

    /** Returns the kind of a payload, which is its record's type. */
    static PayloadKind kindOf(int recordType) {
        return KINDS[recordType - 1];
    }

    /** Has each payload from now on note when it entered. */
    void startTiming() {
        timed = true;
    }

    static Offer refusal(long claimResult) {
        return REFUSALS[(int) -claimResult];
    }

    PayloadRing ringOf(long claim) {
        return ring((int) (claim >> Integer.SIZE));
    }

    /** Returns the ring that takes offers now. */
    PayloadRing current() {
        return current;
    }

    /** Returns the ring that the reader is in. */
    PayloadRing oldest() {
        return oldest;
    }

    /** Retires that ring, which is empty and which the writers have left, and returns the next. For the reader. */
    PayloadRing leaveOldest() {
        PayloadRing left = oldest;
        oldest = ring(left.index + 1);
        left.retire();
        return oldest;
    }

    /** Returns the rings that may hold records, oldest first. */
    List<PayloadRing> ringsInUse() {
        return IntStream.rangeClosed(oldest.index, current.index)
                .mapToObj(this::ring)
                .toList();
    }

    /** Returns true once after each spell of back pressure, when the queue is at most half full. For the reader. */
    public boolean becameWritable() {
        boolean writable = refusedOffer && usedBytes() <= current.records.capacity() / 2;
        if (writable) {
            refusedOffer = false;
        }
        return writable;
    }

    private Offer finish(long claim) {
        if (claim < 0) {
            return refusal(claim);
        }
        commit(claim);
        return Offer.ACCEPTED;
    }

    void commit(long claim) {
        PayloadRing ring = ringOf(claim);
        int record = (int) claim - PayloadRing.TIME_BYTES;
        ring.memory.putLong(record, timed ? clock.getAsLong() : 0);
        ring.records.commit(record);
        signal();
    }

    void abort(long claim) {
        ringOf(claim).records.abort((int) claim - PayloadRing.TIME_BYTES);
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

    /** Closes the queue without ending the stream, which a peer would take for complete. Any thread may call it. */
    public void breakOff() {
        brokenOff = true;
        closed = true;
    }

    boolean isBrokenOff() {
        return brokenOff;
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
