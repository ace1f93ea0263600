package io.evenflow.tools.tester.measure;

/**
 * When a test's intervals end, in nanoseconds from its opening. As in iperf3, they start afresh after the omitted
 * period.
 *
 * @param durationNs the length after the omitted period, or 0 for no limit
 * @param intervalNs the length of an interval, or 0 for no intervals
 */
public record IntervalSchedule(long omitNs, long durationNs, long intervalNs) {
    public static final long NEVER = Long.MAX_VALUE;

    /** Returns when the flow finishes by itself. */
    public long endNs() {
        return durationNs == 0 ? NEVER : omitNs + durationNs;
    }

    /** Returns the first boundary after a time. The last interval has none: it ends with the flow. */
    public long boundaryAfter(long elapsedNs) {
        if (intervalNs == 0) {
            return NEVER;
        }
        if (omits(elapsedNs)) {
            return Math.min(omitNs, (elapsedNs / intervalNs + 1) * intervalNs);
        }
        long boundaryNs = omitNs + ((elapsedNs - omitNs) / intervalNs + 1) * intervalNs;
        return boundaryNs < endNs() ? boundaryNs : NEVER;
    }

    public boolean omits(long elapsedNs) {
        return elapsedNs < omitNs;
    }
}
