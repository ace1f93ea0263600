package io.evenflow.tfrc.cc.tfrc;

import java.util.Arrays;

/** X_recv_set (RFC 5348 §4.3), limited to three entries as in §8.2.2. It starts with Infinity and is never empty. */
final class ReceiveRateSet {
    private static final int CAPACITY = 3;

    // Newest first. An entry that has been deleted is 0.
    private final double[] rates = new double[CAPACITY];
    private final long[] timesNs = new long[CAPACITY];

    ReceiveRateSet(long nowNs) {
        replace(Double.POSITIVE_INFINITY, nowNs);
    }

    /** Leaves a single entry. */
    void replace(double rate, long nowNs) {
        Arrays.fill(rates, 0);
        rates[0] = rate;
        timesNs[0] = nowNs;
    }

    /** "Update X_recv_set": adds an entry and deletes those older than the lifetime. */
    void update(double rate, long nowNs, long lifetimeNs) {
        for (int i = CAPACITY - 1; i > 0; i--) {
            timesNs[i] = timesNs[i - 1];
            rates[i] = nowNs - timesNs[i] > lifetimeNs ? 0 : rates[i - 1];
        }
        rates[0] = rate;
        timesNs[0] = nowNs;
    }

    /** "Maximize X_recv_set": keeps only the largest finite value, the new one included, and dates it now. */
    void maximize(double rate, long nowNs) {
        double largest = rate;
        for (int i = 0; i < CAPACITY; i++) {
            if (Double.isFinite(rates[i])) {
                largest = Math.max(largest, rates[i]);
            }
        }
        replace(largest, nowNs);
    }

    void halve() {
        for (int i = 0; i < CAPACITY; i++) {
            rates[i] /= 2;
        }
    }

    double max() {
        double largest = rates[0];
        for (int i = 1; i < CAPACITY; i++) {
            largest = Math.max(largest, rates[i]);
        }
        return largest;
    }
}
