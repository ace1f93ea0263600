package io.evenflow.tfrc.core.stats;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import org.HdrHistogram.Histogram;
import org.jspecify.annotations.Nullable;

/**
 * The counts of a latency histogram, in the same buckets as HdrHistogram has for two significant digits. Each doubling
 * of the value is a page, which takes 256 bytes when first used, and 1 KiB once a count outgrows 16 bits. So a slow
 * flow's histogram takes 3 KiB or so, and none takes over 30.
 *
 * <p>It has one writer. Counts only grow, so any thread may copy it, and at worst misses the newest samples.
 */
public final class PagedHistogram {
    private static final int PAGE_BITS = 7;
    private static final int PAGE_BUCKETS = 1 << PAGE_BITS;
    private static final int PAGES = (indexOf(StatsSnapshot.MAX_LATENCY_NS) >> PAGE_BITS) + 1;

    private static final VarHandle PAGE = MethodHandles.arrayElementVarHandle(Object[].class);

    /** Each page is absent, a char[] or a long[]. */
    private final @Nullable Object[] pages = new Object[PAGES];

    private long totalCount;

    private static int indexOf(long valueNs) {
        int shift = Long.SIZE - (PAGE_BITS + 1) - Long.numberOfLeadingZeros(valueNs | (2 * PAGE_BUCKETS - 1));
        return (shift << PAGE_BITS) + (int) (valueNs >>> shift);
    }

    private static long valueOf(int index) {
        int shift = Math.max((index >> PAGE_BITS) - 1, 0);
        return (long) (index - (shift << PAGE_BITS)) << shift;
    }

    /** Returns the least value that shares a bucket with this one. */
    public static long bucketStart(long valueNs) {
        return valueOf(indexOf(valueNs));
    }

    /** Returns the least value of the bucket above this one's. */
    public static long nextBucketStart(long valueNs) {
        return valueOf(indexOf(valueNs) + 1);
    }

    /** Adds so many samples of a value from 0 to a minute. */
    public void record(long valueNs, long count) {
        int index = indexOf(valueNs);
        int bucket = index & (PAGE_BUCKETS - 1);
        Object page = pages[index >> PAGE_BITS];
        totalCount += count;
        if (page instanceof long[] wide) {
            wide[bucket] += count;
        } else if (page instanceof char[] narrow && count <= Character.MAX_VALUE - narrow[bucket]) {
            narrow[bucket] = (char) (narrow[bucket] + count);
        } else {
            PAGE.setRelease(pages, index >> PAGE_BITS, grown(page, bucket, count));
        }
    }

    /** Returns a page that replaces one that is absent or too narrow, with samples added to one bucket. */
    private static Object grown(@Nullable Object page, int bucket, long count) {
        if (page == null && count <= Character.MAX_VALUE) {
            char[] narrow = new char[PAGE_BUCKETS];
            narrow[bucket] = (char) count;
            return narrow;
        }
        long[] wide = new long[PAGE_BUCKETS];
        for (int i = 0; i < PAGE_BUCKETS; i++) {
            wide[i] = countIn(page, i);
        }
        wide[bucket] += count;
        return wide;
    }

    private static long countIn(@Nullable Object page, int bucket) {
        if (page instanceof char[] narrow) {
            return narrow[bucket];
        }
        return page instanceof long[] wide ? wide[bucket] : 0;
    }

    /** Returns the count in a value's bucket. */
    public long countAt(long valueNs) {
        int index = indexOf(valueNs);
        return countIn(PAGE.getAcquire(pages, index >> PAGE_BITS), index & (PAGE_BUCKETS - 1));
    }

    /** Returns the number of samples, to the writer. */
    public long totalCount() {
        return totalCount;
    }

    /** Returns the start of the first bucket that has samples, from a value's own on, or -1 if there is none. */
    public long firstUsedFrom(long valueNs) {
        int index = indexOf(valueNs);
        while (index < PAGES * PAGE_BUCKETS) {
            Object page = PAGE.getAcquire(pages, index >> PAGE_BITS);
            int end = (index | (PAGE_BUCKETS - 1)) + 1;
            for (; page != null && index < end; index++) {
                if (countIn(page, index & (PAGE_BUCKETS - 1)) > 0) {
                    return valueOf(index);
                }
            }
            index = end;
        }
        return -1;
    }

    /** Returns a copy. */
    public Histogram toHistogram() {
        Histogram copy = StatsSnapshot.newHistogram();
        for (long valueNs = firstUsedFrom(0); valueNs >= 0; valueNs = firstUsedFrom(nextBucketStart(valueNs))) {
            copy.recordValueWithCount(valueNs, countAt(valueNs));
        }
        return copy;
    }
}
