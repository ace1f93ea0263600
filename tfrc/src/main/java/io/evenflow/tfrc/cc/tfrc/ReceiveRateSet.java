package io.evenflow.tfrc.cc.tfrc;

/** X_recv_set (RFC 5348 §4.3), limited to three entries as in §8.2.2. It starts with Infinity and is never empty. */
final class ReceiveRateSet {
    private static final int CAPACITY = 3;

    // Newest first.
    private final double[] rates = new double[CAPACITY];
    private final long[] timesNs = new long[CAPACITY];
    private int size;

    ReceiveRateSet(long nowNs) {
        replace(Double.POSITIVE_INFINITY, nowNs);
    }

    /** Leaves a single entry. */
    void replace(double rate, long nowNs) {
        rates[0] = rate;
        timesNs[0] = nowNs;
        size = 1;
    }

    /** "Update X_recv_set": adds an entry and deletes those older than the lifetime. */
    void update(double rate, long nowNs, long lifetimeNs) {
        System.arraycopy(rates, 0, rates, 1, CAPACITY - 1);
        System.arraycopy(timesNs, 0, timesNs, 1, CAPACITY - 1);
        rates[0] = rate;
        timesNs[0] = nowNs;
        size = Math.min(size + 1, CAPACITY);
        while (size > 1 && nowNs - timesNs[size - 1] > lifetimeNs) {
            size--;
        }
    }

    /** "Maximize X_recv_set": keeps only the largest finite value, the new one included, and dates it now. */
    void maximize(double rate, long nowNs) {
        double largest = rate;
        for (int i = 0; i < size; i++) {
            if (Double.isFinite(rates[i])) {
                largest = Math.max(largest, rates[i]);
            }
        }
        replace(largest, nowNs);
    }

    void halve() {
        for (int i = 0; i < size; i++) {
            rates[i] /= 2;
        }
    }

    double max() {
        double largest = rates[0];
        for (int i = 1; i < size; i++) {
            largest = Math.max(largest, rates[i]);
        }
        return largest;
    }
}
