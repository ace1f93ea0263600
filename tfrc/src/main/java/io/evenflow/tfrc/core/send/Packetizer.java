package io.evenflow.tfrc.core.send;

import io.evenflow.tfrc.core.receive.DataFlags;
import io.evenflow.tfrc.core.spi.Connection;
import java.nio.ByteBuffer;
import java.util.stream.IntStream;
import org.agrona.concurrent.UnsafeBuffer;
import org.jspecify.annotations.Nullable;

/**
 * Reads a sender's source into datagrams, which wait in plain text until they have left. They wait in the sink's own
 * batch, so that nothing is copied, unless they are to be encrypted or have been cut again for a narrower path.
 */
final class Packetizer {
    /** How soon an empty source is asked again, unless it wakes the loop by itself. */
    private static final long POLL_NS = 900_000;

    private final PayloadReader source;
    private final BatchSink sink;
    private final int header;
    private final boolean encrypts;

    /** Where datagrams wait apart from the sink, and the sink's batch whose size that has. */
    private @Nullable Batch apart;

    private @Nullable Batch twinOf;
    private int maxPayload;
    private boolean empty;
    private boolean exhausted;
    private boolean dropped;

    Packetizer(PayloadReader source, BatchSink sink, int header, int datagramLength, boolean encrypts) {
        this.source = source;
        this.sink = sink;
        this.header = header;
        this.encrypts = encrypts;
        maxPayload = datagramLength - header;
    }

    /** Returns the datagrams that have yet to leave. */
    Batch waiting() {
        return apart == null ? sink.batch() : apart;
    }

    /** Reads up to so many datagrams, when none waits. The last starts within the allowance. */
    int fill(int limit, long allowanceBytes) {
        // A sink that gathers takes every datagram, so none needs its plain text a second time.
        if (!encrypts || sink.gathers()) {
            apart = null;
        } else if (apart == null || !sink.batch().equals(twinOf)) {
            twinOf = sink.batch();
            apart = twinOf.twin();
        }
        Batch batch = waiting();
        empty = false;
        if (source.isFiller()) {
            int length = header + maxPayload;
            int count = (int) Math.min(limit, allowanceBytes / Math.max(length, 1) + 1);
            batch.addRun(count, length);
            return count;
        }
        int start = batch.offset(0);
        int count = 0;
        for (int bytes = 0; count < limit && bytes <= allowanceBytes && !exhausted; count++) {
            int length = source.read(batch.buffer(), start + bytes + header, maxPayload);
            if (length < 0) {
                empty = length == PayloadReader.NONE;
                exhausted = !empty;
                break;
            }
            batch.add(header + length, source.part());
            bytes += header + length;
        }
        return count;
    }

    /** Changes the length of the longest datagram. Waiting ones that are now too long are split, or else dropped. */
    void setDatagramLength(int length, boolean canSplit) {
        maxPayload = length - header;
        Batch old = waiting();
        if (IntStream.range(0, old.size()).allMatch(i -> old.length(i) <= length)) {
            return;
        }
        int most = old.size() + (canSplit ? 2 * (old.offset(old.size()) - old.offset(0)) / maxPayload : 0);
        Batch cut = new Batch(new UnsafeBuffer(ByteBuffer.allocateDirect(most * length)), 1, most, length);
        Fragmenter fragmenter = new Fragmenter();
        for (int i = 0; i < old.size(); i++) {
            if (old.length(i) > length && !canSplit) {
                dropped = true;
                source.onUnsent(1);
                continue;
            }
            do {
                int at = cut.offset(cut.size()) + header;
                int partLength = fragmenter.next(
                        old.buffer(), old.offset(i) + header, old.length(i) - header, cut.buffer(), at, maxPayload);
                cut.add(header + partLength, old.part(i) | fragmenter.part());
            } while (fragmenter.position() > 0);
        }
        old.remove(old.size());
        apart = cut;
        twinOf = null;
    }

    /** Tells the source how many of its payloads end in datagrams that will never be sent. */
    void onUnsent() {
        Batch batch = waiting();
        source.onUnsent(IntStream.range(0, batch.size())
                .filter(i -> (batch.part(i) & DataFlags.MORE) == 0)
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
        return exhausted;
    }

    /** Returns when to ask an empty source again. */
    long retryNs(long nowNs) {
        return source.wakesWhenReady() ? Connection.NEVER : nowNs + POLL_NS;
    }
}
