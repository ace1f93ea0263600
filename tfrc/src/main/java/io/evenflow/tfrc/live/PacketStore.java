package io.evenflow.tfrc.live;

import java.nio.ByteBuffer;
import java.util.Objects;
import org.agrona.BitUtil;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;

/** A stream's packets with consecutive numbers, oldest first, outside the heap. It doubles as needed, up to a bound. */
public final class PacketStore {
    /** The length of a packet that is missing. */
    public static final int MISSING = -1;

    /** The most packets that one holds. */
    public static final int MAX_PACKETS = 1 << 15;

    private static final int MAX_BYTES = 64 << 20;
    private static final int INITIAL_PACKETS = 16;

    private static final int LENGTH = 0;
    private static final int FLAGS = 4;
    private static final int ENTRY = 8;
    private static final int TIME = 16;
    private static final int PAYLOAD = 24;

    private final int slotBytes;
    private int maxSlots;
    private int slots = INITIAL_PACKETS;
    private UnsafeBuffer memory;
    private long first;
    private long end;

    /** Makes an empty one, whose first packet will be number 0. */
    public PacketStore(int maxPayloadLength) {
        slotBytes = BitUtil.align(PAYLOAD + maxPayloadLength, Long.BYTES);
        maxSlots = Math.min(MAX_PACKETS, Integer.highestOneBit(MAX_BYTES / slotBytes));
        memory = new UnsafeBuffer(ByteBuffer.allocateDirect(slots * slotBytes));
    }

    public long first() {
        return first;
    }

    /** Returns one more than the newest number. */
    public long end() {
        return end;
    }

    public boolean isEmpty() {
        return first == end;
    }

    /** Returns the most packets that it can hold. */
    int capacity() {
        return maxSlots;
    }

    /** Makes room for one more packet, and returns false if it cannot. */
    public boolean reserve() {
        if (end - first == slots && slots < maxSlots) {
            grow();
        }
        return end - first < slots;
    }

    private void grow() {
        try {
            UnsafeBuffer larger = new UnsafeBuffer(ByteBuffer.allocateDirect(2 * slots * slotBytes));
            for (long number = first; number < end; number++) {
                larger.putBytes((int) (number & (2L * slots - 1)) * slotBytes, memory, at(number), slotBytes);
            }
            memory = larger;
            slots *= 2;
        } catch (OutOfMemoryError e) {
            // The JDK has collected and waited before it threw, which no later packet should do again.
            maxSlots = slots;
        }
    }

    /** Appends a missing packet, in room that has been reserved, and returns its number. */
    public long append(long entryNs, long timeNs) {
        memory.putInt(at(end) + LENGTH, MISSING);
        setFlags(end, 0);
        setEntryNs(end, entryNs);
        setTimeNs(end, timeNs);
        return end++;
    }

    /** Gives a packet its payload. */
    public void fill(long number, DirectBuffer payload, int offset, int length) {
        Objects.checkFromIndexSize(PAYLOAD, length, slotBytes);
        memory.putInt(at(number) + LENGTH, length);
        memory.putBytes(payloadOffset(number), payload, offset, length);
    }

    /** Forgets the packets below a number, which may be beyond the newest. */
    public void removeBelow(long number) {
        first = number;
        end = Math.max(end, number);
    }

    /** Returns the memory of the payloads, which {@link #reserve} may replace. */
    public DirectBuffer buffer() {
        return memory;
    }

    public int payloadOffset(long number) {
        return at(number) + PAYLOAD;
    }

    public int length(long number) {
        return memory.getInt(at(number) + LENGTH);
    }

    public int flags(long number) {
        return memory.getInt(at(number) + FLAGS);
    }

    public void setFlags(long number, int flags) {
        memory.putInt(at(number) + FLAGS, flags);
    }

    /** Returns when the packet's payload was offered, by the sender's clock. */
    public long entryNs(long number) {
        return memory.getLong(at(number) + ENTRY);
    }

    void setEntryNs(long number, long entryNs) {
        memory.putLong(at(number) + ENTRY, entryNs);
    }

    /** Returns a second time, whose meaning is the owner's. */
    public long timeNs(long number) {
        return memory.getLong(at(number) + TIME);
    }

    public void setTimeNs(long number, long timeNs) {
        memory.putLong(at(number) + TIME, timeNs);
    }

    private int at(long number) {
        return (int) (number & (slots - 1)) * slotBytes;
    }
}
