package io.evenflow.perf.capture;

import java.io.IOException;
import java.util.Arrays;

/**
 * How evenly packets were spaced.
 *
 * @param deepestBurst SMPTE ST 2110-21's Cinst: the highest level of a bucket that gains one for each packet and drains
 *     at 1.1 times the nominal packet rate
 */
record Spacing(double medianErrorNs, double p90ErrorNs, double deepestBurst) {
    private static final double DRAIN_FACTOR = 1.1;

    /** Measures the packets that came at least {@code skipNs} after the first. */
    static Spacing of(long[] timesNs, double gapNs, long skipNs) throws IOException {
        long[] times = Arrays.stream(timesNs)
                .filter(time -> time - timesNs[0] >= skipNs)
                .sorted()
                .toArray();
        if (times.length < 2) {
            throw new IOException("the capture holds too few data packets");
        }
        double[] errors = new double[times.length - 1];
        double level = 1;
        double deepest = 1;
        for (int i = 0; i < errors.length; i++) {
            double gap = (double) (times[i + 1] - times[i]);
            errors[i] = Math.abs(gap - gapNs);
            level = Math.max(0, level - gap * DRAIN_FACTOR / gapNs) + 1;
            deepest = Math.max(deepest, level);
        }
        Arrays.sort(errors);
        return new Spacing(percentile(errors, 50), percentile(errors, 90), deepest);
    }

    /** By nearest rank. */
    private static double percentile(double[] sorted, int percent) {
        return sorted[(int) Math.ceilDiv((long) sorted.length * percent, 100) - 1];
    }
}
