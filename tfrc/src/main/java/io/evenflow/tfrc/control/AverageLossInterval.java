package io.evenflow.tfrc.control;

import java.util.Arrays;

/** The weighted mean of the latest loss intervals (RFC 5348 §5.3 and §5.4). */
final class AverageLossInterval {
    private final double[] weights;

    /** Averages over n intervals. */
    AverageLossInterval(int n) {
        weights = new double[n];
        Arrays.setAll(weights, i -> 2 * i < n ? 1 : 2.0 * (n - i) / (n + 2));
    }

    /**
     * Returns I_mean, in packets. There must have been an event.
     *
     * @param next one past the highest sequence number received
     * @param firstInterval the length that stands for the interval before the first event
     */
    double packets(LossEvents events, long next, double firstInterval) {
        int k = (int) Math.min(events.count(), weights.length);
        double withCurrent = 0;
        double withoutCurrent = 0;
        double totalWeight = 0;
        double newer = (double) (next - events.start(0));
        for (int i = 0; i < k; i++) {
            double older = i + 1 == events.count() ? firstInterval : (double) (events.start(i) - events.start(i + 1));
            withCurrent += newer * weights[i];
            withoutCurrent += older * weights[i];
            totalWeight += weights[i];
            newer = older;
        }
        return Math.max(withCurrent, withoutCurrent) / totalWeight;
    }
}
