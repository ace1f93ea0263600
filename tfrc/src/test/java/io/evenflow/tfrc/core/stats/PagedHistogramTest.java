package io.evenflow.tfrc.core.stats;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.evenflow.tfrc.core.stats.PagedHistogram.Precision;
import java.util.SplittableRandom;
import org.HdrHistogram.Histogram;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PagedHistogramTest {
    @ParameterizedTest
    @CsvSource({"TWO_DIGITS, 2", "THREE_DIGITS, 3"})
    void countsInTheSameBucketsAsHdrHistogramWhateverTheCounts(Precision precision, int digits) {
        SplittableRandom random = new SplittableRandom(1);
        PagedHistogram paged = new PagedHistogram(precision);
        Histogram expected = new Histogram(1, Measurements.MAX_LATENCY_NS, digits);
        Histogram coarse = new Histogram(1, Measurements.MAX_LATENCY_NS, 2);
        for (int i = 0; i < 50_000; i++) {
            long valueNs = i == 0
                    ? Measurements.MAX_LATENCY_NS
                    : random.nextLong(Measurements.MAX_LATENCY_NS) >> random.nextInt(40);
            // Large counts come late, so that pages of both widths are added to.
            long count = i < 40_000 ? 1 + random.nextInt(3) : random.nextLong(1, 40_000) << random.nextInt(2);
            paged.record(valueNs, count);
            expected.recordValueWithCount(valueNs, count);
            coarse.recordValueWithCount(valueNs, count);
            assertEquals(
                    coarse.getCountAtValue(valueNs),
                    paged.countAt(coarse.lowestEquivalentValue(valueNs), Precision.TWO_DIGITS));
            assertEquals(expected.getCountAtValue(valueNs), paged.countAt(valueNs));
            assertEquals(expected.lowestEquivalentValue(valueNs), precision.bucketStart(valueNs));
            assertEquals(expected.nextNonEquivalentValue(valueNs), precision.nextBucketStart(valueNs));
        }
        assertEquals(expected, paged.toHistogram());
        assertEquals(expected.getTotalCount(), paged.totalCount());
    }
}
