package io.evenflow.pacer.transport;

import io.evenflow.linux.Memory;
import java.util.stream.Stream;
import org.agrona.concurrent.UnsafeBuffer;

/**
 * One flow's datagrams on their way to the kernel, back to back in native memory so that GSO can take a run of them.
 */
public final class Batch implements AutoCloseable {
    private static final int SMALL_BYTES = 64 * 1024;
    private static final int SMALL_DATAGRAMS = 64;
    private static final int LARGE_BYTES = 1024 * 1024;
    private static final int LARGE_DATAGRAMS = 4096;
    private static final int ZERO_COPY_BYTES = 256 * 1024;

    /** How many batches a zero-copy flow may have in the kernel's hands. */
    private static final int ZERO_COPY_SLABS = 64;

    private final UnsafeBuffer buffer;
    private final int[] offsets;
    private final ZeroCopyRefCount[] refCounts;
    private final int slabBytes;
    private final int lastStart;
    /** Each datagram's own traffic class. Empty on a flow that leaves that to its socket. */
    private byte[] classes = new byte[0];

    private int slab;
    private int first;
    private int end;
    private int lastLength;
    private boolean uniform;

    /**
     * Makes room for datagrams of up to the given length. Only the pages used become resident.
     *
     * @param large whether to hold 4,096 datagrams within 1 MiB, in a huge page, rather than 64 within 64 KiB
     * @param zeroCopied whether the kernel keeps the bytes after a send, so that each filling needs a slab of its own
     */
    Batch(int datagramLength, boolean large, boolean zeroCopied) {
        slabBytes = !large ? SMALL_BYTES + datagramLength : zeroCopied ? ZERO_COPY_BYTES : LARGE_BYTES;
        lastStart = slabBytes - datagramLength;
        refCounts = Stream.generate(ZeroCopyRefCount::new)
                .limit(zeroCopied ? ZERO_COPY_SLABS : 1)
                .toArray(ZeroCopyRefCount[]::new);
        buffer = large ? Memory.mapHuge(refCounts.length * slabBytes) : Memory.map(refCounts.length * slabBytes);
        offsets = new int[(large ? LARGE_DATAGRAMS : SMALL_DATAGRAMS) + 1];
    }

    /** Returns the loan of the slab in use. */
    ZeroCopyRefCount refCount() {
        return refCounts[slab];
    }

    /** Returns the memory that holds the datagrams. */
    public UnsafeBuffer buffer() {
        return buffer;
    }

    /** Returns how many datagrams of a length an empty batch has room for. */
    public int capacity(int length) {
        return Math.min(offsets.length - 1, lastStart / Math.max(length, 1) + 1);
    }

    /**
     * Returns how far into an empty batch the last datagram may start, and still have room to be of the full length.
     */
    public int lastStart() {
        return lastStart;
    }

    /** Returns how many datagrams have been removed since the batch was filled. */
    public int removed() {
        return first;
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

    /** Gives a waiting datagram its own byte of DSCP and ECN. From then on, every datagram needs one. */
    public void setTrafficClass(int index, int value) {
        if (!hasTrafficClasses()) {
            classes = new byte[offsets.length - 1];
        }
        classes[first + index] = (byte) value;
    }

    boolean hasTrafficClasses() {
        return classes.length > 0;
    }

    int trafficClass(int index) {
        return Byte.toUnsignedInt(classes[first + index]);
    }

    /** Returns where the run of datagrams of the given one's traffic class ends, or the limit if that comes first. */
    int endOfTrafficClass(int index, int limit) {
        int at = hasTrafficClasses() ? index + 1 : limit;
        while (at < limit && trafficClass(at) == trafficClass(index)) {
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
            slab = (slab + 1) & (refCounts.length - 1);
            offsets[0] = slab * slabBytes;
            first = 0;
            end = 0;
        }
    }

    @Override
    public void close() {
        Memory.unmap(buffer);
    }
}
