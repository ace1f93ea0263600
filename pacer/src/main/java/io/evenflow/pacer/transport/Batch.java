package io.evenflow.pacer.transport;

import io.evenflow.linux.Memory;
import java.util.stream.Stream;
import org.agrona.concurrent.UnsafeBuffer;

/**
 * One flow's datagrams on their way to the kernel, back to back in native memory so that GSO can take a run of them.
 */
public final class Batch implements AutoCloseable {
    private static final int MAX_BYTES = 256 * 1024;
    private static final int MAX_DATAGRAMS = 2048;

    /** How many batches a zero-copy flow may have in the kernel's hands. */
    private static final int LENT_SLABS = 64;

    private final UnsafeBuffer buffer;
    private final int[] offsets;
    private final Loan[] loans;
    private int slab;
    private int first;
    private int end;
    private int lastLength;
    private boolean uniform;

    /**
     * Makes room for up to 2,048 datagrams of the given length, within 256 KiB. Only the pages used become resident.
     *
     * @param lent whether the kernel keeps the bytes after a send, so that each filling needs a slab of its own
     */
    Batch(int datagramLength, boolean lent) {
        int capacity = Math.min(MAX_DATAGRAMS, MAX_BYTES / datagramLength);
        loans = Stream.generate(Loan::new).limit(lent ? LENT_SLABS : 1).toArray(Loan[]::new);
        buffer = Memory.map(loans.length * MAX_BYTES);
        offsets = new int[capacity + 1];
    }

    /** Returns the loan of the slab in use. */
    Loan loan() {
        return loans[slab];
    }

    /** Returns the memory that holds the datagrams. */
    public UnsafeBuffer buffer() {
        return buffer;
    }

    /** Returns how many datagrams an empty batch has room for. */
    public int capacity() {
        return offsets.length - 1;
    }

    /** Returns how many datagrams wait. */
    public int size() {
        return end - first;
    }

    /** Returns where a waiting datagram starts or, for {@link #size()}, where the next one goes. */
    public int offset(int index) {
        return offsets[first + index];
    }

    /** Returns a waiting datagram's length. */
    public int length(int index) {
        return offsets[first + index + 1] - offsets[first + index];
    }

    /** Returns where the run of datagrams as long as the given one ends, or the limit if that comes first. */
    public int endOfRun(int index, int limit) {
        if (uniform) {
            return limit;
        }
        int at = index + 1;
        while (at < limit && length(at) == length(index)) {
            at++;
        }
        return at;
    }

    /** Appends the datagram just written at the end. */
    public void add(int length) {
        uniform = end == 0 || (uniform && length == lastLength);
        lastLength = length;
        offsets[end + 1] = offsets[end] + length;
        end++;
    }

    /** Drops the first so many datagrams. The memory is used again once none is left. */
    public void remove(int count) {
        first += count;
        if (first == end) {
            slab = (slab + 1) & (loans.length - 1);
            offsets[0] = slab * MAX_BYTES;
            first = 0;
            end = 0;
        }
    }

    @Override
    public void close() {
        Memory.unmap(buffer);
    }
}
