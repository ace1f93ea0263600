package io.evenflow.tools.relay;

import io.evenflow.EvenflowException;
import io.evenflow.Offer;
import io.evenflow.flow.MpegTs;
import io.evenflow.tools.relay.settings.Chunks;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.concurrent.locks.LockSupport;
import org.agrona.concurrent.UnsafeBuffer;
import org.jspecify.annotations.Nullable;

/** Reads a byte stream. It can wait, unlike a socket, so it is read only as fast as the output takes it. */
final class StreamInput implements RelayInput {

    /** What a pipe holds, and more than any chunk. */
    private static final int MAX_READ_BYTES = 1 << 16;

    private static final long RETRY_NS = 1_000_000;

    private final InputStream stream;
    private final RelayOutput output;
    private final RelayCounters counters;
    private final Thread reader;
    private volatile @Nullable IOException failure;
    private boolean aborted;
    private volatile boolean stored;
    private volatile boolean begun;
    private final boolean whole;
    private final int chunkBytes;
    private final boolean exactChunks;
    private final TsAlignment alignment = new TsAlignment();
    private final byte[] held;
    private final UnsafeBuffer buffer;

    // The bytes from start to end have been read, and the output has not taken them.
    private int start;
    private int end;

    private boolean closed;

    StreamInput(InputStream stream, RelayOutput output, RelayCounters counters, Chunks chunks, boolean whole) {
        this.whole = whole;
        chunkBytes = chunks.bytes();
        exactChunks = chunks.exact();
        held = new byte[MAX_READ_BYTES];
        buffer = new UnsafeBuffer(held);
        this.stream = stream;
        this.output = output;
        this.counters = counters;
        if (whole) {
            output.beginWhole();
        }
        reader = Thread.ofPlatform().daemon().name("evenflow-stdin").start(this::copy);
    }

    private void copy() {
        try {
            for (int length = 0; length >= 0 && hold(length); ) {
                if (!offerAll(chunkBytes)) {
                    return;
                }
                // Without a peer it reads no further than one datagram, since what it has read may be lost.
                int ahead = output.isConnected() ? held.length : Math.max(chunkBytes, MpegTs.DATAGRAM_LENGTH);
                length = stream.read(held, end, ahead - end);
            }
            while (offerAll(1) && whole && !tryEnd()) {
                LockSupport.parkNanos(RETRY_NS);
            }
        } catch (IOException e) {
            failure = e;
        }
    }

    private synchronized boolean tryEnd() {
        stored = !closed && output.endWhole();
        return stored;
    }

    /** Returns false if the relay has ended meanwhile. */
    private boolean offerAll(int leastBytes) {
        while (!tryOffer(leastBytes)) {
            LockSupport.parkNanos(RETRY_NS);
        }
        return hold(0);
    }

    /** Takes bytes that have been read, and returns false if the relay has ended. */
    private synchronized boolean hold(int length) {
        if (!closed && length > 0) {
            alignment.follow(buffer, end, length);
            end += length;
            begun = true;
        }
        return !closed;
    }

    /**
     * Offers what is held, a chunk at a time or in shorter datagrams if the path is narrow. It returns whether it got
     * as far as a rest of less than so many bytes, which it then moves to the front.
     */
    private synchronized boolean tryOffer(int leastBytes) {
        while (end - start >= leastBytes) {
            int length = (whole ? !aborted && output.hasRoom() : output.isConnected()) ? nextLength() : 0;
            Offer result = length == 0 ? Offer.CLOSED : output.offer(buffer, start, length);
            if (result != Offer.ACCEPTED && result != Offer.TOO_LONG) {
                return false;
            }
            counters.record(length, result);
            start += length;
        }
        if (!closed) {
            System.arraycopy(held, start, held, 0, end - start);
            end -= start;
            start = 0;
        }
        return true;
    }

    /** Returns 0 while the output is finding out what it can carry. */
    private int nextLength() {
        if (exactChunks && chunkBytes <= output.maxLength()) {
            return Math.min(chunkBytes, end - start);
        }
        return alignment.nextCut(end - start, Math.min(chunkBytes, output.unsplitLength()));
    }

    @Override
    public boolean poll() {
        boolean alive = reader.isAlive();
        IOException problem = failure;
        if (problem != null) {
            throw new EvenflowException("cannot read standard input: " + problem.getMessage(), problem);
        }
        output.wholeFailure().ifPresent(reason -> {
            throw new EvenflowException("standard input did not arrive whole: " + reason);
        });
        return alive;
    }

    @Override
    public boolean isConnected() {
        return begun && reader.isAlive();
    }

    @Override
    public synchronized boolean abortWhole(String reason) {
        aborted = whole && !stored;
        if (aborted) {
            closed = true;
            output.abortWhole(reason);
        }
        return aborted;
    }

    /** What is held has left the stream for good, so it is sent now or counted as dropped. */
    @Override
    public synchronized void close(Duration timeout) {
        closed = true;
        if (!tryOffer(1)) {
            for (int length; start < end; start += length) {
                length = Math.min(chunkBytes, end - start);
                counters.record(length, output.isConnected() ? Offer.BACK_PRESSURE : Offer.CLOSED);
            }
        }
    }
}
