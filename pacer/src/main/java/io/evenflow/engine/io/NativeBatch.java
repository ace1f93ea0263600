package io.evenflow.engine.io;

import io.evenflow.flow.FlowSettings;
import io.evenflow.linux.Memory;
import io.evenflow.tfrc.core.send.Batch;
import java.util.stream.Stream;
import org.agrona.collections.MutableInteger;
import org.agrona.concurrent.UnsafeBuffer;

/** A batch in native memory. Only the pages used become resident. */
public final class NativeBatch extends Batch implements AutoCloseable {
    /** The bytes that a small batch holds, besides its last datagram. */
    public static final int SMALL_BYTES = 64 * 1024;
    /** The datagrams that a small batch holds. */
    public static final int SMALL_DATAGRAMS = 64;

    /** Half of a core's second-level cache, so that the headers are still there when the kernel copies them. */
    private static final int LARGE_BYTES = 512 * 1024;

    private static final int LARGE_DATAGRAMS = 4096;
    private static final int ZERO_COPY_BYTES = 256 * 1024;

    /** How many batches a zero-copy flow may have in the kernel's hands. */
    private static final int ZERO_COPY_SLABS = 64;

    private final UnsafeBuffer mapping;
    private final MutableInteger[] refCounts;

    private NativeBatch(UnsafeBuffer mapping, int bytes, int slabs, int datagrams, int datagramLength) {
        super(new UnsafeBuffer(mapping, 0, bytes), slabs, datagrams, datagramLength);
        this.mapping = mapping;
        refCounts = Stream.generate(MutableInteger::new).limit(slabs).toArray(MutableInteger[]::new);
    }

    /**
     * Makes room for datagrams of up to the given length.
     *
     * @param large whether to hold 4,096 datagrams within 512 KiB of a huge page, rather than 64 within 64 KiB
     * @param zeroCopy whether the kernel keeps the bytes after a send, so that each filling needs a slab of its own
     */
    static NativeBatch of(int datagramLength, boolean large, boolean zeroCopy) {
        int slabs = zeroCopy ? ZERO_COPY_SLABS : 1;
        int bytes = slabs * (large ? (zeroCopy ? ZERO_COPY_BYTES : LARGE_BYTES) : SMALL_BYTES + datagramLength);
        return new NativeBatch(
                large ? Memory.mapHuge(bytes) : Memory.map(bytes),
                bytes,
                slabs,
                large ? LARGE_DATAGRAMS : SMALL_DATAGRAMS,
                datagramLength);
    }

    /** Makes one that holds two small batches of any datagrams. */
    public static NativeBatch forSeveralFlows() {
        int longest = FlowSettings.MAX_DATAGRAM_LENGTH;
        int bytes = 2 * (SMALL_BYTES + longest);
        return new NativeBatch(Memory.map(bytes), bytes, 1, 2 * SMALL_DATAGRAMS, longest);
    }

    /** Returns the count of the messages through which the kernel still holds the slab in use. */
    MutableInteger refCount() {
        return refCounts[slab()];
    }

    @Override
    public void close() {
        // A later access then throws, instead of crashing.
        buffer().wrap(new byte[0]);
        Memory.unmap(mapping);
    }
}
