package io.evenflow.tfrc.cc.tfrc;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.TfrcSettings;
import java.util.Arrays;

/** The latest closed loss intervals and their weighted mean (RFC 5348 §5.3 to §5.5). Lengths are in packets. */
public final class LossIntervals {
    private final double[] weights;
    /** THRESHOLD. At 1 nothing is discounted. */
    private final double minDiscount;

    // Newest first: index i holds I_(i+1) and DF_(i+1).
    private final double[] lengths;
    private final double[] discounts;
    private int size;
    /** Where the interval before the first loss event is, or n once it has been forgotten. */
    private int firstIndex;

    private double firstLength = 1;

    public LossIntervals(CongestionControl control, TfrcSettings settings) {
        int n = settings.lossIntervals();
        weights = new double[n];
        Arrays.setAll(weights, i -> 2 * i < n ? 1 : 2.0 * (n - i) / (n + 2));
        lengths = new double[n];
        discounts = new double[n];
        minDiscount = settings.historyDiscounting() ? threshold(control, settings) : 1;
    }

    private static double threshold(CongestionControl control, TfrcSettings settings) {
        if (settings.discountThreshold() > 0) {
            return settings.discountThreshold();
        }
        return control == CongestionControl.TFRC_3448 || control == CongestionControl.TFMCC ? 0.5 : 0.25;
    }

    /** Returns n. */
    int capacity() {
        return weights.length;
    }

    /** Starts the history with the interval before the first loss event. */
    public void begin() {
        size = 1;
        firstIndex = 0;
        lengths[0] = firstLength;
        discounts[0] = 1;
    }

    /** Sets the length that stands for the interval before the first event (§6.3.1). Returns whether it changed. */
    public boolean setFirst(double length) {
        boolean changed = firstLength != length;
        firstLength = length;
        if (firstIndex < size) {
            lengths[firstIndex] = length;
        }
        return changed;
    }

    /** Takes the interval that a new loss event has closed. Its discount on the older ones becomes permanent. */
    public void add(double length) {
        double discount = minDiscount < 1 ? discountFor(length, closedMean()) : 1;
        size = Math.min(size + 1, capacity());
        firstIndex = Math.min(firstIndex + 1, capacity());
        for (int i = size - 1; i > 0; i--) {
            lengths[i] = lengths[i - 1];
            discounts[i] = discounts[i - 1] * discount;
        }
        lengths[0] = length;
        discounts[0] = 1;
    }

    /** Returns I_mean without the current interval. */
    double closedMean() {
        double total = 0;
        double totalWeight = 0;
        for (int i = 0; i < size; i++) {
            total += lengths[i] * weights[i] * discounts[i];
            totalWeight += weights[i] * discounts[i];
        }
        return total / totalWeight;
    }

    /** Returns I_mean, which takes in the current interval only if that raises it. */
    public double mean(double currentLength) {
        double closedMean = closedMean();
        double discount = discountFor(currentLength, closedMean);
        double total = currentLength * weights[0];
        double totalWeight = weights[0];
        for (int i = 1; i < size; i++) {
            double weight = weights[i] * discounts[i - 1] * discount;
            total += lengths[i - 1] * weight;
            totalWeight += weight;
        }
        return Math.max(total / totalWeight, closedMean);
    }

    void copyFrom(LossIntervals other) {
        size = other.size;
        firstIndex = other.firstIndex;
        System.arraycopy(other.lengths, 0, lengths, 0, size);
        System.arraycopy(other.discounts, 0, discounts, 0, size);
    }

    /** §5.5: the general discount factor DF. */
    private double discountFor(double currentLength, double closedMean) {
        return Math.clamp(2 * closedMean / currentLength, minDiscount, 1);
    }

    /** Returns the length that stands for the interval before the first event. */
    double first() {
        return firstLength;
    }
}
