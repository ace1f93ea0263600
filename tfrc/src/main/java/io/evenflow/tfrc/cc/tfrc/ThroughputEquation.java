package io.evenflow.tfrc.cc.tfrc;

import io.evenflow.tfrc.core.math.RateMath;

/**
 * The TCP throughput equation (RFC 5348 §3.1) with b = 1 and t_RTO = 4R, from a table as §8.1 suggests.
 *
 * <p>The table is indexed by a double's exponent and top mantissa bits, so every octave of p has 128 entries and the
 * relative error stays under 0.01% from 2^-64 to 1. Arguments beyond that range are taken as its nearer end.
 */
public final class ThroughputEquation {
    static final double MIN_P = 0x1p-64;
    private static final long MIN_P_BITS = Double.doubleToRawLongBits(MIN_P);
    private static final int FRACTION_BITS = 52 - 7;
    private static final long STEP = 1L << FRACTION_BITS;
    private static final int LAST = 64 * 128;
    private static final double[] TABLE = new double[LAST + 1];

    static {
        for (int i = 0; i <= LAST; i++) {
            double p = Double.longBitsToDouble(MIN_P_BITS + i * STEP);
            TABLE[i] = Math.sqrt(2 * p / 3) + 4 * timeoutTerm(p);
        }
    }

    private ThroughputEquation() {}

    /** Returns f(p): the round trips that a TCP flow takes for each packet at the loss event rate p. */
    public static double f(double p) {
        if (p >= 1) {
            return TABLE[LAST];
        }
        long position = p > MIN_P ? Double.doubleToRawLongBits(p) - MIN_P_BITS : 0;
        int i = (int) (position >>> FRACTION_BITS);
        double fraction = (double) (position & (STEP - 1)) / STEP;
        return TABLE[i] + fraction * (TABLE[i + 1] - TABLE[i]);
    }

    /** Returns X_Bps. */
    public static double bytesPerSecond(double segmentBytes, long rttNs, double p) {
        return RateMath.perSecond(segmentBytes / f(p), rttNs);
    }

    /** Returns the part of f(p) that is multiplied by t_RTO / R. */
    static double timeoutTerm(double p) {
        return 3 * Math.sqrt(3 * p / 8) * p * (1 + 32 * p * p);
    }
}
