package io.evenflow.engine.host;

import java.lang.ref.SoftReference;
import org.jspecify.annotations.Nullable;

/**
 * Makes a full heap strike at the opening of a flow, which can be refused, and not in the middle of the others. The JVM
 * frees a soft reference before it throws, so the reserve is there for whoever needs it first.
 */
public final class HeapReserve {
    private static final int MAX_BYTES = 8 << 20;

    private static SoftReference<byte @Nullable []> reserve = new SoftReference<>(null);

    private HeapReserve() {}

    /**
     * Sets the reserve aside, once half of the heap is in use.
     *
     * @throws OutOfMemoryError if it has been used, and there is no room for another
     */
    public static synchronized void require() {
        Runtime jvm = Runtime.getRuntime();
        if (reserve.get() == null && jvm.totalMemory() - jvm.freeMemory() > jvm.maxMemory() / 2) {
            reserve = new SoftReference<>(new byte[(int) Math.min(MAX_BYTES, jvm.maxMemory() / 4)]);
        }
    }
}
