package io.evenflow.tfrc.core.stats;

import static io.evenflow.tfrc.core.stats.PageReserve.PAGE_BITS;
import static io.evenflow.tfrc.core.stats.PageReserve.PAGE_BUCKETS;

import io.evenflow.flow.Latency;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import org.HdrHistogram.Histogram;
import org.jspecify.annotations.Nullable;

/**
 * The counts of a latency histogram, in the same buckets as HdrHistogram has for two or three significant digits. They
 * are kept in pages of 128, each taken when first used: 256 bytes, or four times that once a count outgrows 16 bits.
 *
 * <p>It has one writer. Counts only grow, so any thread may copy it, and at worst misses the newest samples.
 */
public final class PagedHistogram {
    /** The largest value that it holds. */
    static final long MAX_NS = Latency.MAX_NS;

    private static final VarHandle PAGE = MethodHandles.arrayElementVarHandle(Object[].class);

    /** How many buckets each doubling of the value has, as a power of two. */
    public enum Precision {
        TWO_DIGITS(2, 7),
        THREE_DIGITS(3, 10);

        private final int digits;
        private final int octaveBits;

        Precision(int digits, int octaveBits) {
            this.digits = digits;
            this.octaveBits = octaveBits;
        }

        int pagesPerOctave() {
            return 1 << (octaveBits - PAGE_BITS);
        }

        /** Returns the least value that shares a bucket with this one. */
        public long bucketStart(long valueNs) {
            return valueNs & -width(valueNs);
        }

        /** Returns the least value of the bucket above this one's. */
        public long nextBucketStart(long valueNs) {
            return bucketStart(valueNs) + width(valueNs);
        }

        private long width(long valueNs) {
            return Math.max(1, Long.highestOneBit(valueNs) >> octaveBits);
        }
    }

    private final Precision precision;
    private final int octaveBits;

    /** Each page is absent, a char[] or a long[]. */
    private final @Nullable Object[] pages;

    private final PageReserve reserve;
    private long totalCount;

    public PagedHistogram(Precision precision) {
        this(precision, PageReserve.NONE);
    }

    /** Makes one that takes its pages from a reserve while that lasts. */
    PagedHistogram(Precision precision, PageReserve reserve) {
        this.reserve = reserve;
        this.precision = precision;
        octaveBits = precision.octaveBits;
        pages = new Object[(indexOf(MAX_NS) >> PAGE_BITS) + 1];
    }

    private int indexOf(long valueNs) {
        int shift = Long.SIZE - (octaveBits + 1) - Long.numberOfLeadingZeros(valueNs | ((2L << octaveBits) - 1));
        return (shift << octaveBits) + (int) (valueNs >>> shift);
    }

    private long valueOf(int index) {
        int shift = Math.max((index >> octaveBits) - 1, 0);
        return (long) (index - (shift << octaveBits)) << shift;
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
    private Object grown(@Nullable Object page, int bucket, long count) {
        if (page == null && count <= Character.MAX_VALUE) {
            char[] narrow = reserve.take();
            narrow[bucket] = (char) count;
            return narrow;
        }
        long[] wide = new long[PAGE_BUCKETS];
        for (int i = 0; i < wide.length; i++) {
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

    /** Returns the count in a bucket that starts at a value, and may be coarser than this histogram's. */
    public long countAt(long startNs, Precision coarser) {
        long count = 0;
        for (long valueNs = startNs;
                valueNs < coarser.nextBucketStart(startNs);
                valueNs = precision.nextBucketStart(valueNs)) {
            count += countAt(valueNs);
        }
        return count;
    }

    /** Returns the number of samples, to the writer. */
    public long totalCount() {
        return totalCount;
    }

    /** Returns the start of the first bucket that has samples, from a value's own on, or -1 if there is none. */
    public long firstUsedFrom(long valueNs) {
        int index = indexOf(valueNs);
        int mask = PAGE_BUCKETS - 1;
        while (index >> PAGE_BITS < pages.length) {
            Object page = PAGE.getAcquire(pages, index >> PAGE_BITS);
            int end = (index | mask) + 1;
            for (; page != null && index < end; index++) {
                if (countIn(page, index & mask) > 0) {
                    return valueOf(index);
                }
            }
            index = end;
        }
        return -1;
    }

    private long usedAfter(long valueNs) {
        return firstUsedFrom(precision.nextBucketStart(valueNs));
    }

    /** Adds another's samples, and returns this. */
    PagedHistogram add(PagedHistogram other) {
        for (long valueNs = other.firstUsedFrom(0); valueNs >= 0; valueNs = other.usedAfter(valueNs)) {
            record(valueNs, other.countAt(valueNs));
        }
        return this;
    }

    /** Raises each count to another's, where that is higher. */
    void raiseTo(PagedHistogram other) {
        for (long valueNs = other.firstUsedFrom(0); valueNs >= 0; valueNs = other.usedAfter(valueNs)) {
            record(valueNs, Math.max(0, other.countAt(valueNs) - countAt(valueNs)));
        }
    }

    PagedHistogram copy() {
        return new PagedHistogram(precision).add(this);
    }

    /** Returns the samples that an earlier copy lacks. */
    PagedHistogram since(Histogram earlier) {
        PagedHistogram later = new PagedHistogram(precision);
        for (long valueNs = firstUsedFrom(0); valueNs >= 0; valueNs = usedAfter(valueNs)) {
            later.record(
                    valueNs,
                    countAt(valueNs) - (valueNs > earlier.getMaxValue() ? 0 : earlier.getCountAtValue(valueNs)));
        }
        return later;
    }

    /** Returns a copy that has room for its own values, and grows if it is given larger ones. */
    public Histogram toHistogram() {
        int last = pages.length - 1;
        while (last > 0 && PAGE.getAcquire(pages, last) == null) {
            last--;
        }
        Histogram copy = new Histogram(1, valueOf((last + 1) << PAGE_BITS) - 1, precision.digits);
        copy.setAutoResize(true);
        addTo(copy);
        return copy;
    }

    /** Adds the samples to a histogram that has room for them. */
    void addTo(Histogram sum) {
        for (long valueNs = firstUsedFrom(0); valueNs >= 0; valueNs = usedAfter(valueNs)) {
            sum.recordValueWithCount(valueNs, countAt(valueNs));
        }
    }
}
