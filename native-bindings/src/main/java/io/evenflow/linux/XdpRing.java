package io.evenflow.linux;

import io.evenflow.linux.generated.libc.LibC;
import io.evenflow.linux.generated.libc.xdp_mmap_offsets;
import io.evenflow.linux.generated.libc.xdp_ring_offset;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;

/** One ring that an AF_XDP socket shares with the kernel. This end either produces its entries or consumes them. */
final class XdpRing implements AutoCloseable {
    /** The entries of every ring. */
    static final int SIZE = 512;

    private final UnsafeBuffer memory;
    private final int producer;
    private final int consumer;
    private final int flags;
    private final int entries;
    private final int entryBytes;

    /** Maps a ring. Its offsets are at {@code layout} in the value of XDP_MMAP_OFFSETS. */
    XdpRing(SocketDescriptor socket, long pageOffset, long layout, int entryBytes) {
        DirectBuffer layouts =
                socket.getBytes(LibC.SOL_XDP(), LibC.XDP_MMAP_OFFSETS(), (int) xdp_mmap_offsets.sizeof());
        producer = (int) layouts.getLong((int) (layout + xdp_ring_offset.producer$offset()));
        consumer = (int) layouts.getLong((int) (layout + xdp_ring_offset.consumer$offset()));
        flags = (int) layouts.getLong((int) (layout + xdp_ring_offset.flags$offset()));
        entries = (int) layouts.getLong((int) (layout + xdp_ring_offset.desc$offset()));
        this.entryBytes = entryBytes;
        memory = Memory.map(LibC.MAP_SHARED(), socket.fd(), pageOffset, entries + SIZE * entryBytes);
    }

    UnsafeBuffer memory() {
        return memory;
    }

    /** Returns the offset of the entry for a producer or consumer index. */
    int entry(int number) {
        return entries + (number & (SIZE - 1)) * entryBytes;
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

    boolean needsWakeUp() {
        return (memory.getIntVolatile(flags) & LibC.XDP_RING_NEED_WAKEUP()) != 0;
    }

    @Override
    public void close() {
        Memory.unmap(memory);
    }
}
