package io.evenflow.tools.sim.scenario;

/**
 * The receivers of the multicast flow. The first is behind the link. Each of the others has a path of its own, with a
 * round trip and a chance of loss from these ranges.
 *
 * @param receivers how many there are, or 0 for no multicast flow
 */
public record GroupSettings(int receivers, long minRttNs, long maxRttNs, double minLoss, double maxLoss) {
    /** RFC 4654 §4.5: the N for which feedback is suppressed. */
    private static final int MAX_RECEIVERS = 10_000;

    private static final int MAX_ROUND_TRIPS = 32;

    /** Checks the ranges. */
    public GroupSettings {
        RangeChecks.require(
                receivers >= 0 && receivers <= MAX_RECEIVERS, "--receivers must be from 0 to " + MAX_RECEIVERS);
        RangeChecks.rtt("--receiver-rtt", (double) minRttNs);
        RangeChecks.rtt("--receiver-rtt", (double) maxRttNs);
        RangeChecks.require(minRttNs <= maxRttNs, "--receiver-rtt must give the lower value first");
        RangeChecks.probability("--receiver-loss", minLoss);
        RangeChecks.probability("--receiver-loss", maxLoss);
        RangeChecks.require(minLoss <= maxLoss, "--receiver-loss must give the lower value first");
    }

    public int flows() {
        return Math.min(receivers, 1);
    }

    /** Returns how many different round trips the other receivers have. A packet costs an event for each. */
    public int roundTrips() {
        return Math.clamp(receivers - 1L, 0, MAX_ROUND_TRIPS);
    }

    /** Returns one of those round trips. They are evenly spaced, from the longest down. */
    public long rttNs(int index) {
        return maxRttNs - (maxRttNs - minRttNs) * index / Math.max(1, roundTrips() - 1);
    }

    /** Returns how many receivers have that round trip. */
    public int receiversAt(int index) {
        return Math.ceilDiv(receivers - 1 - index, roundTrips());
    }
}
