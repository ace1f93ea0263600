package io.evenflow.tfrc.core.send;

import io.evenflow.tfrc.core.receive.Reassembler;
import java.util.ArrayDeque;
import java.util.Deque;
import org.agrona.DirectBuffer;
import org.agrona.MutableDirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;

/** Payloads taken back from a batch that became too long for the path. They are read again, split to fit. */
public final class ReturnedPayloads implements PayloadReader {
    private record Part(DirectBuffer bytes, int flags) {}

    /** At most what one batch held. */
    private final Deque<Part> parts = new ArrayDeque<>(0);

    private int part;

    public boolean isEmpty() {
        return parts.isEmpty();
    }

    /** Puts a payload, or a part with its {@link Reassembler} flags, ahead of the others. */
    public void addFirst(DirectBuffer bytes, int flags) {
        parts.addFirst(new Part(bytes, flags));
    }

    /** Returns how many payloads end here. */
    long count() {
        return parts.stream()
                .filter(each -> (each.flags & Reassembler.MORE) == 0)
                .count();
    }

    @Override
    public int read(MutableDirectBuffer buffer, int offset, int maxLength) {
        Part next = parts.remove();
        int length = Math.min(next.bytes.capacity(), maxLength);
        buffer.putBytes(offset, next.bytes, 0, length);
        part = next.flags;
        if (length < next.bytes.capacity()) {
            addFirst(
                    new UnsafeBuffer(next.bytes, length, next.bytes.capacity() - length),
                    next.flags | Reassembler.CONTINUES);
            part |= Reassembler.MORE;
        }
        return length;
    }

    @Override
    public int part() {
        return part;
    }
}
