package io.evenflow.tfrc.core.math;

/** Conversions between nanoseconds and rates, and the bounds that keep both finite whatever a peer reports. */
public final class RateMath {
    public static final long MILLISECOND_NS = 1_000_000;
    public static final long SECOND_NS = 1_000_000_000;

    /** TFRC-SP's Min Interval between packets (RFC 4828 §3). Whoever schedules the packets enforces it. */
    public static final long MIN_INTERVAL_NS = 10_000_000;

    /** 80 Tbit/s, in bytes a second. */
    public static final double MAX_RATE = 1e13;

    /** Beyond any path, and small enough that sums of round trips cannot overflow. */
    public static final long MAX_RTT_NS = 3600 * SECOND_NS;

    /**
     * The most by which oscillation reduction raises a rate: about what a halved round trip gives (RFC 5348 §4.5). A
     * greater fall is more likely a new route than spare capacity.
     */
    public static final double MAX_OSCILLATION_FACTOR = 1.4;

    private RateMath() {}

    public static double perSecond(double amount, long periodNs) {
        return amount * SECOND_NS / Math.max(periodNs, 1);
    }

    /** Returns the value held within 0 and the maximum. NaN counts as 0. */
    public static double bounded(double value, double max) {
        return value > 0 ? Math.min(value, max) : 0;
    }
}
