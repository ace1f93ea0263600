package io.evenflow.tools.relay;

import io.evenflow.EvenflowException;
import io.evenflow.Offer;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.concurrent.locks.LockSupport;
import org.agrona.concurrent.UnsafeBuffer;
import org.jspecify.annotations.Nullable;

/** Reads a byte stream. It can wait, unlike a socket, so it is read only as fast as the output takes it. */
final class StreamInput implements RelayInput {
    private static final int TS_PACKET_BYTES = 188;

    /** Seven MPEG-TS packets, which is what receivers of such streams expect. */
    static final int CHUNK_BYTES = 7 * TS_PACKET_BYTES;

    private static final long RETRY_NS = 1_000_000;

    private final InputStream stream;
    private final RelayOutput output;
    private final RelayCounters counters;
    private final Thread reader;
    private volatile @Nullable IOException failure;
    private final byte[] chunk;
    private final UnsafeBuffer buffer;

    // The chunk's bytes from start to end have been read, and the output has not taken them.
    private int start;
    private int end;
    private boolean closed;

    StreamInput(InputStream stream, RelayOutput output, RelayCounters counters, int chunkBytes) {
        chunk = new byte[chunkBytes];
        buffer = new UnsafeBuffer(chunk);
        this.stream = stream;
        this.output = output;
        this.counters = counters;
        reader = Thread.ofPlatform().daemon().name("evenflow-stdin").start(this::copy);
    }

    private void copy() {
        try {
            for (boolean more = true; more; ) {
                more = fill();
                while (!tryOffer()) {
                    LockSupport.parkNanos(RETRY_NS);
                }
            }
        } catch (IOException e) {
            failure = e;
        }
    }

    /** Reads a whole chunk, and returns false if the stream or the relay ends first. */
    private boolean fill() throws IOException {
        for (int filled = 0; filled < chunk.length; ) {
            int length = stream.read(chunk, filled, chunk.length - filled);
            if (length < 0 || !hold(length)) {
                return false;
            }
            filled += length;
        }
        return true;
    }

    private synchronized boolean hold(int length) {
        end += closed ? 0 : length;
        return !closed;
    }

    /** Offers what is held, in several datagrams if the path is narrow, and returns whether none of it is left. */
    private synchronized boolean tryOffer() {
        while (start < end) {
            int limit = output.isConnected() ? output.maxLength() : 0;
            int length = Math.min(end - start, limit < TS_PACKET_BYTES ? limit : limit - limit % TS_PACKET_BYTES);
            Offer result = length == 0 ? Offer.CLOSED : output.offer(buffer, start, length);
            if (result != Offer.ACCEPTED && result != Offer.TOO_LONG) {
                return false;
            }
            counters.record(length, result);
            start += length;
        }
        start = 0;
        end = 0;
        return true;
    }

    @Override
    public boolean poll() {
        boolean alive = reader.isAlive();
        IOException problem = failure;
        if (problem != null) {
            throw new EvenflowException("cannot read standard input: " + problem.getMessage(), problem);
        }
        return alive;
    }

    /** What is held has left the stream for good, so it is sent now or counted as dropped. */
    @Override
    public synchronized void close(Duration timeout) {
        closed = true;
        if (!tryOffer()) {
            counters.record(end - start, output.isConnected() ? Offer.BACK_PRESSURE : Offer.CLOSED);
            start = end;
        }
    }
}
