package io.evenflow.tfrc.core.stats;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.SplittableRandom;
import org.HdrHistogram.Histogram;
import org.junit.jupiter.api.Test;

class PagedHistogramTest {
    @Test
    void countsInTheSameBucketsAsHdrHistogramWhateverTheCounts() {
        SplittableRandom random = new SplittableRandom(1);
        PagedHistogram paged = new PagedHistogram();
        Histogram expected = new Histogram(1, Measurements.MAX_LATENCY_NS, 2);
        for (int i = 0; i < 50_000; i++) {
            long valueNs = i == 0
                    ? Measurements.MAX_LATENCY_NS
                    : random.nextLong(Measurements.MAX_LATENCY_NS) >> random.nextInt(40);
            // Large counts come late, so that pages of both widths are added to.
            long count = i < 40_000 ? 1 + random.nextInt(3) : random.nextLong(1, 40_000) << random.nextInt(2);
            paged.record(valueNs, count);
            expected.recordValueWithCount(valueNs, count);
            assertEquals(expected.getCountAtValue(valueNs), paged.countAt(valueNs));
            assertEquals(expected.lowestEquivalentValue(valueNs), PagedHistogram.bucketStart(valueNs));
            assertEquals(expected.nextNonEquivalentValue(valueNs), PagedHistogram.nextBucketStart(valueNs));
        }
        assertEquals(expected, paged.toHistogram());
        assertEquals(expected.getTotalCount(), paged.totalCount());
    }
}
