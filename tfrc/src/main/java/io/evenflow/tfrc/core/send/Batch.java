package io.evenflow.tfrc.core.send;

import io.evenflow.tfrc.core.receive.DataFlags;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Objects;
import org.agrona.concurrent.UnsafeBuffer;

/** One flow's datagrams that are about to be sent, back to back in one buffer so that GSO can take a run of them. */
public class Batch {

    private final UnsafeBuffer buffer;

    /** Where each datagram starts. While they are all of one length, only the first is kept. */
    private final int[] offsets;

    private final int slabs;
    private final int slabBytes;
    private final int lastStart;
    /** Each datagram's own traffic class. Empty on a flow that leaves that to its socket. */
    private byte[] classes = new byte[0];

    /** Each datagram's {@link DataFlags#PARTS}. Empty until a payload is split. */
    private byte[] parts = new byte[0];

    private boolean hasParts;
    private int slab;
    private int first;
    private int end;
    private int lastLength;
    private boolean uniform;

    /**
     * Makes room for datagrams of up to the given length.
     *
     * @param slabs how many equal parts the buffer has, a power of two. Each filling takes the next, which lets the
     *     kernel keep the bytes of earlier ones.
     */
    public Batch(UnsafeBuffer buffer, int slabs, int maxDatagrams, int datagramLength) {
        this.buffer = buffer;
        this.slabs = slabs;
        slabBytes = buffer.capacity() / slabs;
        lastStart = slabBytes - datagramLength;
        offsets = new int[maxDatagrams + 1];
    }

    /** Returns an empty batch in memory of its own, with room for all that this one can hold. */
    Batch twin() {
        return new Batch(
                new UnsafeBuffer(ByteBuffer.allocateDirect(slabBytes)), 1, offsets.length - 1, slabBytes - lastStart);
    }

    /** Returns the index of the slab in use. */
    protected final int slab() {
        return slab;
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
        return start(first + index);
    }

    private int start(int number) {
        return uniform ? offsets[0] + number * lastLength : offsets[number];
    }

    /** Returns a waiting datagram's length. */
    public int length(int index) {
        return uniform ? lastLength : offsets[first + index + 1] - offsets[first + index];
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

    /** Returns whether each datagram has a traffic class of its own. */
    public boolean hasTrafficClasses() {
        return classes.length > 0;
    }

    /** Returns a waiting datagram's byte of DSCP and ECN. */
    public int trafficClass(int index) {
        return Byte.toUnsignedInt(classes[first + index]);
    }

    /** Returns where the run of datagrams of the given one's traffic class ends, or the limit if that comes first. */
    public int endOfTrafficClass(int index, int limit) {
        int at = hasTrafficClasses() ? index + 1 : limit;
        while (at < limit && trafficClass(at) == trafficClass(index)) {
            at++;
        }
        return at;
    }

    /** Returns whether any datagram may hold only a part of its payload. */
    boolean hasParts() {
        return hasParts;
    }

    /** Returns the flags that say which part a waiting datagram holds, or 0 if it holds a whole payload. */
    int part(int index) {
        return hasParts ? parts[first + index] : 0;
    }

    /** Appends the datagram just written at the end, with those flags. */
    void add(int length, int part) {
        if (part != 0 && !hasParts) {
            parts = parts.length == 0 ? new byte[offsets.length - 1] : parts;
            Arrays.fill(parts, 0, end, (byte) 0);
            hasParts = true;
        }
        if (hasParts) {
            parts[end] = (byte) part;
        }
        add(length);
    }

    /** Appends the datagram just written at the end. */
    public void add(int length) {
        addRun(1, length);
    }

    /** Appends so many datagrams of one length. */
    public void addRun(int count, int length) {
        Objects.checkFromIndexSize(end, count, offsets.length - 1);
        if (end == 0 || (uniform && length == lastLength)) {
            uniform = true;
        } else {
            if (uniform) {
                listOffsets(0, end, lastLength);
            }
            uniform = false;
            listOffsets(end, count, length);
        }
        lastLength = length;
        end += count;
    }

    private void listOffsets(int from, int count, int length) {
        for (int i = from; i < from + count; i++) {
            offsets[i + 1] = offsets[i] + length;
        }
    }

    /** Drops the first so many datagrams. The memory is used again once none is left. */
    public void remove(int count) {
        first += count;
        if (first == end) {
            slab = (slab + 1) & (slabs - 1);
            offsets[0] = slab * slabBytes;
            first = 0;
            end = 0;
            hasParts = false;
        }
    }
}
