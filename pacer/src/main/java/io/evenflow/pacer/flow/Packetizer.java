package io.evenflow.pacer.flow;

import io.evenflow.EvenflowException;
import io.evenflow.PayloadSource;
import io.evenflow.pacer.queue.QueueReader;
import io.evenflow.pacer.transport.Batch;
import io.evenflow.tfrc.receive.Reassembler;
import io.evenflow.tfrc.wire.Connection;
import io.evenflow.tfrc.wire.SendingConnection;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Fills a sender's batch from its source, and knows whether that source has more. */
final class Packetizer {
    /** How soon an empty source is asked again, unless it is a queue, which says when it has something. */
    private static final long POLL_NS = 900_000;

    private final PayloadSource source;
    private final @Nullable QueueReader queue;
    private final int header;
    private final int maxPayload;
    private byte[] parts = new byte[0];
    private boolean hasParts;
    private boolean starved;
    private boolean exhausted;

    Packetizer(PayloadSource source, int header, int datagramLength) {
        this.source = source;
        this.header = header;
        queue = source instanceof QueueReader reader ? reader : null;
        maxPayload = datagramLength - header;
    }

    /** Fills an empty batch with up to so many datagrams, the last of which starts within the allowance. */
    int fill(Batch batch, int limit, long allowanceBytes) {
        starved = false;
        hasParts = false;
        int start = batch.offset(0);
        int count = 0;
        for (int bytes = 0; count < limit && bytes <= allowanceBytes && !exhausted; count++) {
            int length = source.read(batch.buffer(), start + bytes + header, maxPayload);
            if (length < 0 || length > maxPayload) {
                onNoPayload(length);
                break;
            }
            if (queue != null && (hasParts || queue.part() != 0)) {
                notePart(count, queue.part(), limit);
            }
            batch.add(header + length);
            bytes += header + length;
        }
        return count;
    }

    private void notePart(int index, int part, int limit) {
        if (parts.length < limit) {
            parts = Arrays.copyOf(parts, limit);
        }
        if (!hasParts) {
            hasParts = true;
            Arrays.fill(parts, 0, index, (byte) 0);
        }
        parts[index] = (byte) part;
    }

    private void onNoPayload(int result) {
        starved = result == PayloadSource.NONE;
        exhausted = result == PayloadSource.END;
        if (!starved && !exhausted) {
            throw new EvenflowException(
                    "the source returned " + result + " for a payload of at most " + maxPayload + " bytes");
        }
    }

    /** Marks those of a batch's first datagrams, once stamped, that hold a part of a payload. */
    void markParts(Batch batch, int count, SendingConnection connection) {
        for (int i = 0; hasParts && i < count; i++) {
            connection.markPart(batch.buffer(), batch.offset(i), parts[batch.removed() + i]);
        }
    }

    /** Tells a queue how many of its payloads end in a batch that will never be sent. */
    void onUnsent(Batch batch) {
        if (queue != null) {
            queue.onUnsent(IntStream.range(0, batch.size())
                    .filter(i -> !hasParts || (parts[batch.removed() + i] & Reassembler.MORE) == 0)
                    .count());
        }
    }

    /** Returns whether the source ran dry in the last filling. */
    boolean isStarved() {
        return starved;
    }

    /** Returns whether the source has ended. */
    boolean isExhausted() {
        return exhausted;
    }

    /** Returns when to ask a starved source again. */
    long retryNs(long nowNs) {
        return queue != null && queue.isEmpty() ? Connection.NEVER : nowNs + POLL_NS;
    }
}
