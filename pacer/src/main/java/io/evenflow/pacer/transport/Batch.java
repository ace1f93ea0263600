package io.evenflow.pacer.transport;

import io.evenflow.linux.Memory;
import org.agrona.concurrent.UnsafeBuffer;

/**
 * One flow's datagrams on their way to the kernel, back to back in native memory so that GSO can take a run of them.
 */
public final class Batch implements AutoCloseable {
    private static final int MAX_BYTES = 256 * 1024;
    private static final int MAX_DATAGRAMS = 512;

    private final UnsafeBuffer buffer;
    private final int[] offsets;
    private int first;
    private int end;

    /** Makes room for up to 512 datagrams of the given length, within 256 KiB. Only the pages used become resident. */
    public Batch(int datagramLength) {
        int capacity = Math.min(MAX_DATAGRAMS, MAX_BYTES / datagramLength);
        buffer = Memory.map(capacity * datagramLength);
        offsets = new int[capacity + 1];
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

    /** Appends the datagram just written at the end. */
    public void add(int length) {
        offsets[end + 1] = offsets[end] + length;
        end++;
    }

    /** Drops the first so many datagrams. The memory is used again once none is left. */
    public void remove(int count) {
        first += count;
        if (first == end) {
            first = 0;
            end = 0;
        }
    }

    @Override
    public void close() {
        Memory.unmap(buffer);
    }
}
