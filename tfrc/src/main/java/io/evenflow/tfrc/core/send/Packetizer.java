package io.evenflow.tfrc.core.send;

import io.evenflow.tfrc.core.receive.Reassembler;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.SendingConnection;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.agrona.concurrent.UnsafeBuffer;

/** Fills a sender's batch from its source, and knows whether that source has more. */
final class Packetizer {
    /** How soon an empty source is asked again, unless it wakes the loop by itself. */
    private static final long POLL_NS = 900_000;

    private final PayloadReader source;

    private final int header;
    private final ReturnedPayloads returned = new ReturnedPayloads();
    private int maxPayload;
    private byte[] parts = new byte[0];
    private boolean hasParts;
    private boolean empty;
    private boolean exhausted;
    private boolean dropped;

    Packetizer(PayloadReader source, int header, int datagramLength) {
        this.source = source;
        this.header = header;

        maxPayload = datagramLength - header;
    }

    /** Fills an empty batch with up to so many datagrams, the last of which starts within the allowance. */
    int fill(Batch batch, int limit, long allowanceBytes) {
        empty = false;
        hasParts = false;
        if (source.isFiller() && returned.isEmpty()) {
            int length = header + maxPayload;
            int count = (int) Math.min(limit, allowanceBytes / Math.max(length, 1) + 1);
            batch.addRun(count, length);
            return count;
        }
        int start = batch.offset(0);
        int count = 0;
        for (int bytes = 0; count < limit && bytes <= allowanceBytes && !isExhausted(); count++) {
            PayloadReader from = returned.isEmpty() ? source : returned;
            int length = from.read(batch.buffer(), start + bytes + header, maxPayload);
            if (length < 0) {
                empty = length == PayloadReader.NONE;
                exhausted = !empty;
                break;
            }
            if (hasParts || from.part() != 0) {
                notePart(count, from.part(), limit);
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

    /** Marks those of a batch's first datagrams, once stamped, that hold a part of a payload. */
    void markParts(Batch batch, int count, SendingConnection connection) {
        for (int i = 0; hasParts && i < count; i++) {
            connection.markPart(batch.buffer(), batch.offset(i), parts[batch.removed() + i]);
        }
    }

    /**
     * Changes the length of the longest datagram. If one that waits in the batch is now too long, all are taken back to
     * be read again, except for a payload that would have to be split and cannot be.
     */
    void setDatagramLength(int length, Batch batch, boolean canSplit) {
        maxPayload = length - header;
        if (IntStream.range(0, batch.size()).allMatch(i -> batch.length(i) <= length)) {
            return;
        }
        for (int i = batch.size() - 1; i >= 0; i--) {
            byte[] payload = new byte[batch.length(i) - header];
            batch.buffer().getBytes(batch.offset(i) + header, payload);
            if (canSplit || payload.length <= maxPayload) {
                returned.addFirst(new UnsafeBuffer(payload), hasParts ? parts[batch.removed() + i] : 0);
            } else {
                dropped = true;
                source.onUnsent(1);
            }
        }
        batch.remove(batch.size());
    }

    /** Tells the source how many of its payloads end in a batch that will never be sent. */
    void onUnsent(Batch batch) {
        source.onUnsent(returned.count()
                + IntStream.range(0, batch.size())
                        .filter(i -> !hasParts || (parts[batch.removed() + i] & Reassembler.MORE) == 0)
                        .count());
    }

    /** Returns whether the source was empty in the last filling. */
    boolean isSourceEmpty() {
        return empty;
    }

    /** Returns whether a payload was given up, as too long for the path. */
    boolean hasDropped() {
        return dropped;
    }

    /** Returns whether the source has ended. */
    boolean isExhausted() {
        return exhausted && returned.isEmpty();
    }

    /** Returns when to ask an empty source again. */
    long retryNs(long nowNs) {
        return source.wakesWhenReady() ? Connection.NEVER : nowNs + POLL_NS;
    }
}
