package io.evenflow.tfrc.stream;

import java.nio.ByteBuffer;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.IntFunction;
import org.agrona.BufferUtil;
import org.agrona.concurrent.UnsafeBuffer;
import org.jspecify.annotations.Nullable;

/**
 * The memory outside the heap that packet stores share, and its budget. Any thread may use it. A page is freed when it
 * is given back, since the garbage collector might not notice it for hours.
 */
public final class PacketMemory {
    private final AtomicLong usedBytes = new AtomicLong();
    private final AtomicInteger stores = new AtomicInteger();
    private final IntFunction<ByteBuffer> allocator;
    private final long fullBudgetBytes;

    /** It is lower from when the JVM refuses a page until every page has been freed. */
    private volatile long budgetBytes;

    public PacketMemory(long budgetBytes) {
        this(budgetBytes, ByteBuffer::allocateDirect);
    }

    PacketMemory(long budgetBytes, IntFunction<ByteBuffer> allocator) {
        this.allocator = allocator;
        fullBudgetBytes = budgetBytes;
        this.budgetBytes = budgetBytes;
    }

    /** Returns one for a store whose own bound is the only one. */
    public static PacketMemory unlimited() {
        return new PacketMemory(Long.MAX_VALUE);
    }

    public long budgetBytes() {
        return budgetBytes;
    }

    public long usedBytes() {
        return usedBytes.get();
    }

    /** Returns whether three quarters are in use. The rest is for the stores that exist, which then keep no spares. */
    public boolean isScarce() {
        return usedBytes.get() > budgetBytes - budgetBytes / 4;
    }

    /** Counts a new store, and returns its first page, whatever the budget, as a store cannot do without that. */
    UnsafeBuffer open(int bytes) {
        UnsafeBuffer page = take(bytes);
        stores.incrementAndGet();
        return page;
    }

    /** Stops counting a store. */
    void onClosed() {
        stores.decrementAndGet();
    }

    private UnsafeBuffer take(int bytes) {
        UnsafeBuffer page = new UnsafeBuffer(allocator.apply(bytes));
        usedBytes.addAndGet(bytes);
        return page;
    }

    /**
     * Returns a page if the budget and the JVM allow it. The second half of the budget goes only to stores that have
     * less than an equal share, so a flooded stream cannot take what the others need.
     *
     * @param heldBytes what the store has already
     */
    @Nullable
    UnsafeBuffer tryTake(int bytes, long heldBytes) {
        if (usedBytes.get() + bytes > budgetBytes / 2 && heldBytes + bytes > budgetBytes / Math.max(1, stores.get())) {
            return null;
        }
        try {
            return bytes <= budgetBytes - usedBytes.get() ? take(bytes) : null;
        } catch (OutOfMemoryError e) {
            // The JDK has collected and waited before it threw, which no later packet should do again.
            budgetBytes = usedBytes.get();
            return null;
        }
    }

    /** Frees a page and empties its buffer, so that a later access throws instead of crashing. */
    void free(UnsafeBuffer page) {
        ByteBuffer bytes = page.byteBuffer();
        if (usedBytes.addAndGet(-page.capacity()) == 0) {
            budgetBytes = fullBudgetBytes;
        }
        page.wrap(new byte[0]);
        BufferUtil.free(bytes);
    }
}
