package io.evenflow.tfrc.core.send;

import io.evenflow.tfrc.core.receive.Reassembler;
import java.util.ArrayDeque;
import java.util.Deque;
import org.agrona.DirectBuffer;
import org.agrona.MutableDirectBuffer;

/** Payloads taken back from a batch that became too long for the path. They are read again, split to fit. */
public final class ReturnedPayloads implements PayloadReader {
    private record Part(DirectBuffer bytes, int flags, Fragmenter fragmenter) {}

    /** At most what one batch held. */
    private final Deque<Part> parts = new ArrayDeque<>(0);

    private int part;

    public boolean isEmpty() {
        return parts.isEmpty();
    }

    /** Puts a payload, or a part with its {@link Reassembler} flags, ahead of the others. */
    public void addFirst(DirectBuffer bytes, int flags) {
        parts.addFirst(new Part(bytes, flags, new Fragmenter()));
    }

    /** Returns how many payloads end here. */
    long count() {
        return parts.stream()
                .filter(each -> (each.flags & Reassembler.MORE) == 0)
                .count();
    }

    @Override
    public int read(MutableDirectBuffer buffer, int offset, int maxLength) {
        Part next = parts.element();
        Fragmenter fragmenter = next.fragmenter;
        int length = fragmenter.next(next.bytes, 0, next.bytes.capacity(), buffer, offset, maxLength);
        part = next.flags | fragmenter.part();
        if (fragmenter.position() == 0) {
            parts.remove();
        }
        return length;
    }

    @Override
    public int part() {
        return part;
    }
}
