package io.evenflow.linux;

import io.evenflow.linux.generated.libc.LibC;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import org.agrona.BitUtil;
import org.agrona.BufferUtil;
import org.agrona.concurrent.UnsafeBuffer;

/** Native memory. A mapping comes straight from the kernel: page-aligned, zero, and resident only once touched. */
public final class Memory {
    private static final Syscall MMAP = Syscall.link("mmap", LibC.mmap$address(), LibC.mmap$descriptor());
    private static final Syscall MUNMAP = Syscall.link("munmap", LibC.munmap$address(), LibC.munmap$descriptor());
    private static final int HUGE_PAGE_BYTES = 2 << 20;
    /** The JVM crashes if it runs out of addresses itself, so under a limit a mapping must leave it this many. */
    private static final int HEADROOM_BYTES = 64 << 20;

    /** Room for the longest datagram, which an MTU probe may be, and for the addresses of a reply. */
    private static final int SCRATCH_BYTES = 65_536 + 256;

    private static final ThreadLocal<UnsafeBuffer> SCRATCH = ThreadLocal.withInitial(() -> allocate(SCRATCH_BYTES));

    private Memory() {}

    /** Takes a little memory that the garbage collector frees. */
    static UnsafeBuffer allocate(int bytes) {
        return new UnsafeBuffer(BufferUtil.allocateDirectAligned(bytes, BitUtil.CACHE_LINE_LENGTH));
    }

    /** Maps private memory, which the caller must {@link #unmap}. */
    public static UnsafeBuffer map(int bytes) {
        int flags = LibC.MAP_PRIVATE() | LibC.MAP_ANONYMOUS();
        if (!ResourceLimit.ADDRESS_SPACE.isSet()) {
            return map(flags, -1, 0, bytes);
        }
        UnsafeBuffer headroom = map(flags, -1, 0, HEADROOM_BYTES);
        try {
            return map(flags, -1, 0, bytes);
        } finally {
            unmap(headroom);
        }
    }

    /**
     * Maps memory in huge pages where the kernel has them, which spares TLB misses. The size is rounded up to 2 MiB.
     */
    public static UnsafeBuffer mapHuge(int bytes) {
        UnsafeBuffer memory = map(BitUtil.align(bytes, HUGE_PAGE_BYTES));
        LibC.madvise(MemorySegment.ofAddress(memory.addressOffset()), memory.capacity(), LibC.MADV_HUGEPAGE());
        return memory;
    }

    /** Maps private memory that the garbage collector unmaps. The JVM's limit on direct memory does not count it. */
    public static ByteBuffer mapCollected(int bytes) {
        UnsafeBuffer mapping = map(bytes);
        return MemorySegment.ofAddress(mapping.addressOffset())
                .reinterpret(bytes, Arena.ofAuto(), _ -> unmap(mapping))
                .asByteBuffer();
    }

    /** Gives the first pages of a private mapping back to the kernel. They stay usable, and read as zero. */
    public static void discard(MemorySegment mapping, int bytes) {
        LibC.madvise(mapping, bytes, LibC.MADV_DONTNEED());
    }

    /** Maps a part of a file, or of a socket's rings. */
    public static UnsafeBuffer map(int flags, int fd, long offset, int bytes) {
        long address = MMAP.call(0, bytes, LibC.PROT_READ() | LibC.PROT_WRITE(), flags, fd, offset);
        return new UnsafeBuffer(MMAP.check(address), bytes);
    }

    /** Frees a mapping and empties its buffer, so that a later access throws instead of crashing. */
    public static void unmap(UnsafeBuffer memory) {
        long address = memory.addressOffset();
        int bytes = memory.capacity();
        memory.wrap(new byte[0]);
        if (bytes > 0) {
            MUNMAP.check(MUNMAP.call(address, bytes, 0));
        }
    }

    /** Returns this thread's memory for the arguments of one call. */
    public static UnsafeBuffer scratch() {
        return SCRATCH.get();
    }
}
