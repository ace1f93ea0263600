package io.evenflow.tfrc.stream;

import java.util.ArrayDeque;
import java.util.Objects;
import org.agrona.BitUtil;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;

/**
 * A stream's packets with consecutive numbers, oldest first, outside the heap. It takes memory a small page at a time,
 * up to a bound, and never copies, which would stall a fast flow.
 */
public final class PacketStore {
    /** The length of a packet that is missing. */
    public static final int MISSING = -1;

    /** The most packets that one holds, however short they are. */
    public static final int MAX_PACKETS = 1 << 16;

    private static final int MAX_BYTES = 64 << 20;
    private static final int PAGE_SHIFT = 4;
    private static final int PAGE_PACKETS = 1 << PAGE_SHIFT;

    private static final int LENGTH = 0;
    private static final int FLAGS = 4;
    private static final int ENTRY = 8;
    private static final int TIME = 16;
    private static final int PAYLOAD = 24;

    private final PacketMemory memory;
    private final int slotBytes;
    private final int maxSlots;

    /** By a page's number, which is that of its packets less the low bits. It doubles as needed. */
    private UnsafeBuffer[] pages = new UnsafeBuffer[2];

    private final ArrayDeque<UnsafeBuffer> spare = new ArrayDeque<>();
    private long firstPage;
    private long endPage;

    private long first;
    private long end;
    private boolean closed;

    /** Makes an empty one, whose first packet will be number 0. */
    public PacketStore(int maxPayloadLength, PacketMemory memory) {
        this.memory = memory;
        slotBytes = slotBytesFor(maxPayloadLength);
        maxSlots = capacityFor(maxPayloadLength);
        spare.push(memory.open(PAGE_PACKETS * slotBytes));
    }

    /** Returns the most packets that one holds, if their payloads may be this long. */
    public static int capacityFor(int maxPayloadLength) {
        return Math.min(MAX_PACKETS, MAX_BYTES / slotBytesFor(maxPayloadLength));
    }

    private static int slotBytesFor(int maxPayloadLength) {
        return BitUtil.align(PAYLOAD + maxPayloadLength, Long.BYTES);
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

    /** Makes room for one more packet, and returns false if it cannot. An empty store always can. */
    public boolean reserve() {
        return end - first < maxSlots && (end >> PAGE_SHIFT < endPage || addPage());
    }

    private boolean addPage() {
        for (; firstPage < Math.min(first >> PAGE_SHIFT, endPage); firstPage++) {
            spare.push(page(firstPage << PAGE_SHIFT));
        }
        if (firstPage == endPage) {
            firstPage = end >> PAGE_SHIFT;
            endPage = firstPage;
        }
        while (spare.size() > 1 && memory.isScarce()) {
            memory.free(spare.pop());
        }
        int pageBytes = PAGE_PACKETS * slotBytes;
        UnsafeBuffer page =
                spare.isEmpty() ? memory.tryTake(pageBytes, (endPage - firstPage) * pageBytes) : spare.pop();
        if (page == null) {
            return false;
        }
        if (endPage - firstPage == pages.length) {
            UnsafeBuffer[] larger = new UnsafeBuffer[2 * pages.length];
            for (long each = firstPage; each < endPage; each++) {
                larger[(int) each & (larger.length - 1)] = page(each << PAGE_SHIFT);
            }
            pages = larger;
        }
        pages[(int) endPage++ & (pages.length - 1)] = page;
        return true;
    }

    /** Forgets every packet, and frees its memory. */
    public void close() {
        if (!closed) {
            closed = true;
            memory.onClosed();
        }
        removeBelow(end);
        for (; firstPage < endPage; firstPage++) {
            memory.free(page(firstPage << PAGE_SHIFT));
        }
        while (!spare.isEmpty()) {
            memory.free(spare.pop());
        }
        firstPage = 0;
        endPage = 0;
    }

    /** Appends a missing packet, in room that has been reserved, and returns its number. */
    public long append(long entryNs, long timeNs) {
        page(end).putInt(at(end) + LENGTH, MISSING);
        setFlags(end, 0);
        setEntryNs(end, entryNs);
        setTimeNs(end, timeNs);
        return end++;
    }

    /** Gives a packet its payload. */
    public void fill(long number, DirectBuffer payload, int offset, int length) {
        Objects.checkFromIndexSize(PAYLOAD, length, slotBytes);
        page(number).putInt(at(number) + LENGTH, length);
        page(number).putBytes(payloadOffset(number), payload, offset, length);
    }

    /** Forgets the packets below a number, which may be beyond the newest. */
    public void removeBelow(long number) {
        first = number;
        end = Math.max(end, number);
    }

    /** Returns the memory of a payload. That of one just removed lasts until the next {@link #reserve}. */
    public DirectBuffer buffer(long number) {
        return page(number);
    }

    public int payloadOffset(long number) {
        return at(number) + PAYLOAD;
    }

    public int length(long number) {
        return page(number).getInt(at(number) + LENGTH);
    }

    public int flags(long number) {
        return page(number).getInt(at(number) + FLAGS);
    }

    public void setFlags(long number, int flags) {
        page(number).putInt(at(number) + FLAGS, flags);
    }

    /** Returns when the packet's payload was offered, by the sender's clock. */
    public long entryNs(long number) {
        return page(number).getLong(at(number) + ENTRY);
    }

    void setEntryNs(long number, long entryNs) {
        page(number).putLong(at(number) + ENTRY, entryNs);
    }

    /** Returns a second time, whose meaning is the owner's. */
    public long timeNs(long number) {
        return page(number).getLong(at(number) + TIME);
    }

    public void setTimeNs(long number, long timeNs) {
        page(number).putLong(at(number) + TIME, timeNs);
    }

    private UnsafeBuffer page(long number) {
        return pages[(int) (number >> PAGE_SHIFT) & (pages.length - 1)];
    }

    private int at(long number) {
        return (int) (number & (PAGE_PACKETS - 1)) * slotBytes;
    }
}
