package io.evenflow.linux.xdp;

import io.evenflow.linux.Memory;
import io.evenflow.linux.SocketDescriptor;
import io.evenflow.linux.generated.libc.LibC;
import io.evenflow.linux.generated.libc.xdp_desc;
import io.evenflow.linux.generated.libc.xdp_mmap_offsets;
import io.evenflow.linux.generated.libc.xdp_ring_offset;
import org.agrona.BitUtil;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;

/** One ring that an AF_XDP socket shares with its driver. Each end either produces the entries or consumes them. */
final class XdpRing implements AutoCloseable {
    /** The size of an entry that gives a frame's address and length. */
    static final int DESCRIPTOR = (int) xdp_desc.sizeof();

    /** The size of an entry that gives only a frame's address. */
    static final int ADDRESS = Long.BYTES;

    private static final int LENGTH = (int) xdp_desc.len$offset();

    /** Where the parts of a ring lie in its memory. */
    private record Layout(int producer, int consumer, int flags, int entries) {}

    private final UnsafeBuffer memory;
    private final int producer;
    private final int consumer;
    private final int flags;
    private final int entries;
    private final int size;
    private final int entryBytes;

    private XdpRing(UnsafeBuffer memory, Layout layout, int size, int entryBytes) {
        this.memory = memory;
        producer = layout.producer();
        consumer = layout.consumer();
        flags = layout.flags();
        entries = layout.entries();
        this.size = size;
        this.entryBytes = entryBytes;
    }

    /** Maps one of a socket's rings. Its offsets are at {@code at} in the value of XDP_MMAP_OFFSETS. */
    static XdpRing map(SocketDescriptor socket, long pageOffset, long at, int size, int entryBytes) {
        DirectBuffer offsets =
                socket.getBytes(LibC.SOL_XDP(), LibC.XDP_MMAP_OFFSETS(), (int) xdp_mmap_offsets.sizeof());
        Layout layout = new Layout(
                (int) offsets.getLong((int) (at + xdp_ring_offset.producer$offset())),
                (int) offsets.getLong((int) (at + xdp_ring_offset.consumer$offset())),
                (int) offsets.getLong((int) (at + xdp_ring_offset.flags$offset())),
                (int) offsets.getLong((int) (at + xdp_ring_offset.desc$offset())));
        int bytes = layout.entries() + size * entryBytes;
        return new XdpRing(Memory.map(LibC.MAP_SHARED(), socket.fd(), pageOffset, bytes), layout, size, entryBytes);
    }

    /** Makes a ring that no kernel knows, with a cache line for each index as the kernel's have. */
    static XdpRing inMemory(int size, int entryBytes) {
        int line = BitUtil.CACHE_LINE_LENGTH;
        Layout layout = new Layout(0, 2 * line, 3 * line, 5 * line);
        return new XdpRing(Memory.map(layout.entries() + size * entryBytes), layout, size, entryBytes);
    }

    /** Returns the number of entries, which is a power of two. */
    int size() {
        return size;
    }

    private int entry(int number) {
        return entries + (number & (size - 1)) * entryBytes;
    }

    /** Returns the frame's address in the entry for a producer or consumer index. */
    int address(int number) {
        return (int) memory.getLong(entry(number));
    }

    int length(int number) {
        return memory.getInt(entry(number) + LENGTH);
    }

    void put(int number, int address) {
        memory.putLong(entry(number), address);
    }

    void put(int number, int address, int length) {
        put(number, address);
        memory.putInt(entry(number) + LENGTH, length);
    }

    int produced() {
        return memory.getIntVolatile(producer);
    }

    void setProduced(int count) {
        memory.putIntRelease(producer, count);
    }

    int consumed() {
        return memory.getIntVolatile(consumer);
    }

    void setConsumed(int count) {
        memory.putIntRelease(consumer, count);
    }

    /** Returns whether the driver has stopped looking at this ring, until it is told to. */
    boolean needsWakeUp() {
        return (memory.getIntVolatile(flags) & LibC.XDP_RING_NEED_WAKEUP()) != 0;
    }

    /** Asks for a wake-up after every change, as a driver would. */
    void demandWakeUps() {
        memory.putIntRelease(flags, LibC.XDP_RING_NEED_WAKEUP());
    }

    @Override
    public void close() {
        Memory.unmap(memory);
    }
}
