package io.evenflow.tools.tester.measure;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.evenflow.tools.result.model.TestResult.LatencySummary;
import io.evenflow.tools.result.text.HumanFormat;
import java.util.Objects;
import java.util.stream.Stream;
import org.HdrHistogram.Histogram;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class LatencyFiguresTest {
    @ParameterizedTest
    @CsvSource({"0, 0", "1, 2", "9, 2", "10, 3", "123, 4", "999, 4", "1000, 5"})
    void aPercentileIsLeftOutUnlessASampleLiesBeyondIt(int samples, long figures) {
        Histogram histogram = new Histogram(3);
        for (int i = 0; i < samples; i++) {
            histogram.recordValue(1000 + i);
        }
        LatencySummary summary = LatencyFigures.of(histogram, true, null);
        assertEquals(samples, summary.count());
        assertEquals(
                figures,
                Stream.of(summary.p50(), summary.p90(), summary.p99(), summary.p999(), summary.max())
                        .filter(Objects::nonNull)
                        .count());
    }

    @Test
    void everyFigureIsWithinAFifthOfAPercent() {
        for (double ns = 100; ns < 6e10; ns *= 1.003) {
            Histogram histogram = new Histogram(3);
            histogram.recordValue((long) ns);
            assertEquals(
                    (long) ns, 1e3 * LatencyFigures.of(histogram, false, null).p50(), 0.0016 * ns);
        }
    }

    @ParameterizedTest
    @CsvSource({
        "40370175, 40370, 40.37 ms",
        "62345678, 62300, 62.3 ms",
        "623456, 623, 623 us",
        "999960, 1000, 1.000 ms",
        "870, 0.87, 870 ns"
    })
    void noMoreDigitsAreShownThanAreKnown(double ns, double micros, String text) {
        assertEquals(micros, HumanFormat.knownMicros(ns));
        assertEquals(text, HumanFormat.latency(micros));
    }
}
