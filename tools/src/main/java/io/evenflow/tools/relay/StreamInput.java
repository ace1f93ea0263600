package io.evenflow.tools.relay;

import io.evenflow.EvenflowException;
import io.evenflow.Offer;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.concurrent.locks.LockSupport;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;
import org.jspecify.annotations.Nullable;

/** Reads a byte stream. It can wait, unlike a socket, so it is read only as fast as the output takes it. */
final class StreamInput implements RelayInput {
    /** Seven MPEG-TS packets, which is what receivers of such streams expect. */
    static final int CHUNK_BYTES = 1316;

    private static final long RETRY_NS = 1_000_000;

    private final InputStream stream;
    private final RelayOutput output;
    private final RelayCounters counters;
    private final Thread reader;
    private volatile @Nullable IOException failure;
    private boolean closed;

    StreamInput(InputStream stream, RelayOutput output, RelayCounters counters) {
        this.stream = stream;
        this.output = output;
        this.counters = counters;
        reader = Thread.ofPlatform().daemon().name("evenflow-stdin").start(this::copy);
    }

    private void copy() {
        byte[] chunk = new byte[CHUNK_BYTES];
        UnsafeBuffer buffer = new UnsafeBuffer(chunk);
        try {
            for (int length; (length = stream.readNBytes(chunk, 0, CHUNK_BYTES)) > 0; ) {
                while (!tryOffer(buffer, length)) {
                    LockSupport.parkNanos(RETRY_NS);
                }
            }
        } catch (IOException e) {
            failure = e;
        }
    }

    private synchronized boolean tryOffer(DirectBuffer buffer, int length) {
        Offer result = !closed && output.isConnected() ? output.offer(buffer, 0, length) : Offer.CLOSED;
        boolean settled = result == Offer.ACCEPTED || result == Offer.TOO_LONG;
        if (settled) {
            counters.record(length, result);
        }
        return settled;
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

    @Override
    public synchronized void close(Duration timeout) {
        closed = true;
    }
}
