package io.evenflow.tools.relay;

import io.evenflow.EvenflowException;
import io.evenflow.Offer;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tools.relay.settings.RelaySettings;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.MessageHandler;
import org.agrona.concurrent.UnsafeBuffer;
import org.agrona.concurrent.ringbuffer.OneToOneRingBuffer;
import org.agrona.concurrent.ringbuffer.RingBufferDescriptor;
import org.jspecify.annotations.Nullable;

/** Writes payloads to a byte stream, through a queue and on a thread of its own, since a write can block. */
final class StreamOutput implements RelayOutput {
    private static final int BUFFER_BYTES = 64 << 10;
    private static final int MESSAGE_TYPE = 1;
    private static final int PAYLOADS_PER_READ = 64;

    /** What the queue adds to each payload, with its alignment. */
    private static final int RECORD_BYTES = 24;

    /** While less than this is queued, the longest payload fits, even where the ring wraps. */
    private static final int MAX_BACKLOG_BYTES =
            RelaySettings.QUEUE_BYTES - 3 * (FlowSettings.MAX_DATAGRAM_LENGTH + RECORD_BYTES);

    /** Payloads this close together, about 100 Mbit/s, come fast. */
    private static final long BUSY_GAP_NS = 100_000;

    private static final long BUSY_SLEEP_NS = 500_000;

    /** Each record is the time at which it expires, and then the payload. */
    private final OneToOneRingBuffer queue = new OneToOneRingBuffer(new UnsafeBuffer(
            ByteBuffer.allocateDirect(RelaySettings.QUEUE_BYTES + RingBufferDescriptor.TRAILER_LENGTH)));

    private final byte[] payload = new byte[FlowSettings.MAX_DATAGRAM_LENGTH];
    private final AtomicLong accepted = new AtomicLong();
    private final AtomicLong sent = new AtomicLong();
    private final AtomicLong expired = new AtomicLong();
    private final OutputStream stream;
    private final long maxAgeNs;
    private final Thread writer;
    private volatile boolean closed;
    private volatile boolean wantsWakeUp;

    /** How many payloads had been dealt with when the stream was last flushed. */
    private volatile long flushed;

    // The offering thread's.
    private boolean whole;
    private long roomBytes;

    // The writer's.
    private long sentAtWait;
    private long waitedNs;

    private volatile @Nullable IOException failure;

    /**
     * Starts the writer. It drops a live stream's payload that has waited longer than the maximum age, unless that is
     * zero.
     */
    StreamOutput(OutputStream stream, Duration maxAge) {
        this.stream = new BufferedOutputStream(stream, BUFFER_BYTES);
        maxAgeNs = maxAge.toNanos();
        writer = Thread.ofPlatform().daemon().name("evenflow-stdout").start(this::copy);
    }

    private void copy() {
        MessageHandler handler = this::write;
        try {
            while (isConnected() && (!closed || queue.size() > 0)) {
                if (queue.size() > 0) {
                    queue.read(handler, PAYLOADS_PER_READ);
                } else {
                    stream.flush();
                    flushed = sent.get() + expired.get();
                    awaitMore();
                }
            }
            stream.flush();
        } catch (IOException e) {
            failure = e;
        }
    }

    /** While payloads come fast, it sleeps for a fixed time. Being woken for each would cost more than writing it. */
    private void awaitMore() {
        long nowNs = System.nanoTime();
        boolean busy = sent.get() - sentAtWait > (nowNs - waitedNs) / BUSY_GAP_NS + 1;
        sentAtWait = sent.get();
        waitedNs = nowNs;
        if (busy) {
            LockSupport.parkNanos(BUSY_SLEEP_NS);
            return;
        }
        wantsWakeUp = true;
        if (queue.size() == 0 && !closed) {
            LockSupport.park();
        }
        wantsWakeUp = false;
    }

    private void write(int type, DirectBuffer buffer, int at, int length) {
        long expiresNs = buffer.getLong(at);
        if (failure != null) {
            return;
        } else if (expiresNs != Long.MAX_VALUE && System.nanoTime() > expiresNs) {
            expired.setRelease(expired.getPlain() + 1);
            return;
        }
        buffer.getBytes(at + Long.BYTES, payload, 0, length - Long.BYTES);
        try {
            stream.write(payload, 0, length - Long.BYTES);
            sent.setRelease(sent.getPlain() + 1);
        } catch (IOException e) {
            failure = e;
        }
    }

    @Override
    public Offer offer(DirectBuffer buffer, int offset, int length) {
        if (length > payload.length) {
            return Offer.TOO_LONG;
        }
        if (closed || !isConnected()) {
            return Offer.CLOSED;
        }
        int at = queue.tryClaim(MESSAGE_TYPE, Long.BYTES + length);
        if (at < 0) {
            return Offer.BACK_PRESSURE;
        }
        roomBytes -= length + RECORD_BYTES;
        queue.buffer().putLong(at, expires() ? System.nanoTime() + maxAgeNs : Long.MAX_VALUE);
        queue.buffer().putBytes(at + Long.BYTES, buffer, offset, length);
        queue.commit(at);
        accepted.incrementAndGet();
        if (wantsWakeUp) {
            LockSupport.unpark(writer);
        }
        return Offer.ACCEPTED;
    }

    @Override
    public long maxWaitNs() {
        return expires() ? maxAgeNs : Long.MAX_VALUE;
    }

    private boolean expires() {
        return maxAgeNs > 0 && !whole;
    }

    @Override
    public void beginWhole() {
        whole = true;
    }

    /** A live stream waits too, unless its payloads are meant to expire. */
    @Override
    public boolean hasRoom() {
        roomBytes = roomBytes > 0 ? roomBytes : MAX_BACKLOG_BYTES - queue.size();
        return isConnected() && (roomBytes > 0 || expires());
    }

    @Override
    public boolean endWhole() {
        whole = flushed != accepted.get();
        return !whole;
    }

    /** A failed write ends the relay, through {@link #poll}. */
    @Override
    public Optional<String> wholeFailure() {
        return Optional.empty();
    }

    /** Only the exit status can tell the reader. */
    @Override
    public void abortWhole(String reason) {}

    @Override
    public long total(Counter counter) {
        return switch (counter) {
            case PAYLOADS_SENT -> sent.get();
            case PAYLOADS_EXPIRED -> expired.get();
            case PAYLOADS_DISCARDED ->
                isConnected() && writer.isAlive() ? 0 : accepted.get() - sent.get() - expired.get();
            default -> 0;
        };
    }

    @Override
    public void poll() {
        IOException problem = failure;
        if (problem != null) {
            throw new EvenflowException("cannot write to standard output: " + problem.getMessage(), problem);
        }
    }

    @Override
    public boolean isConnected() {
        return failure == null;
    }

    @Override
    public void close(Duration timeout) throws InterruptedException {
        closed = true;
        LockSupport.unpark(writer);
        if (!writer.join(timeout)) {
            throw new EvenflowException("standard output did not take the rest within " + timeout.toSeconds() + " s");
        }
        poll();
    }
}
