package io.evenflow.tools.tester.measure;

import io.evenflow.tools.result.model.TestResult.LatencySummary;
import io.evenflow.tools.result.text.HumanFormat;
import java.util.List;
import org.HdrHistogram.Histogram;
import org.jspecify.annotations.Nullable;

/** Summarises a histogram of nanoseconds, with no figure that its samples cannot support. */
public final class LatencyFigures {
    /** The percentiles of a curve, which lie closer together towards the tail. */
    private static final List<Double> CURVE = List.of(
            0.0, 1.0, 5.0, 10.0, 20.0, 30.0, 40.0, 50.0, 60.0, 70.0, 75.0, 80.0, 85.0, 90.0, 93.0, 95.0, 97.0, 98.0,
            98.5, 99.0, 99.3, 99.5, 99.7, 99.8, 99.85, 99.9, 99.93, 99.95, 99.97, 99.98, 99.99, 99.993, 99.995, 99.997,
            99.998, 99.999, 99.9995, 99.9998, 99.9999, 100.0);

    private LatencyFigures() {}

    /**
     * Returns the summary.
     *
     * @param aboveMinimum for a one-way delay, whether it is measured from the least; otherwise null
     */
    public static LatencySummary of(Histogram samples, boolean withCurve, @Nullable Boolean aboveMinimum) {
        long count = samples.getTotalCount();
        List<double[]> curve = !withCurve
                ? null
                : CURVE.stream()
                        .filter(percentile -> supports(count, percentile))
                        .map(percentile -> new double[] {percentile, micros(samples, percentile)})
                        .toList();
        return new LatencySummary(
                count,
                at(samples, 0),
                count == 0 ? null : HumanFormat.knownMicros(samples.getMean()),
                count < 2 ? null : HumanFormat.knownMicros(samples.getStdDeviation()),
                at(samples, 50),
                at(samples, 90),
                at(samples, 99),
                at(samples, 99.9),
                at(samples, 100),
                curve,
                aboveMinimum);
    }

    private static boolean supports(long count, double percentile) {
        return count >= LatencySummary.samplesNeeded(percentile);
    }

    private static @Nullable Double at(Histogram samples, double percentile) {
        return supports(samples.getTotalCount(), percentile) ? micros(samples, percentile) : null;
    }

    /** The middle of a bucket is the nearest to any sample in it. */
    private static double micros(Histogram samples, double percentile) {
        return HumanFormat.knownMicros(
                (double) samples.medianEquivalentValue(samples.getValueAtPercentile(percentile)));
    }
}
