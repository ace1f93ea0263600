package io.evenflow.tools.sim;

/**
 * The receivers of the multicast flow. The first is behind the link. Each of the others has a path of its own, with a
 * round trip and a chance of loss from these ranges.
 *
 * @param receivers how many there are, or 0 for no multicast flow
 */
public record Audience(int receivers, long minRttNs, long maxRttNs, double minLoss, double maxLoss) {
    /** No multicast flow. */
    public static final Audience NONE = new Audience(0, Timeline.SECOND_NS, Timeline.SECOND_NS, 0, 0);

    /** RFC 4654 §4.5: the N for which feedback is suppressed. */
    private static final int MAX_RECEIVERS = 10_000;

    private static final int MAX_ROUND_TRIPS = 32;

    /** Refuses what no group could be. */
    public Audience {
        Check.that(receivers >= 0 && receivers <= MAX_RECEIVERS, "--receivers must be from 0 to " + MAX_RECEIVERS);
        Check.rtt("--receiver-rtt", (double) minRttNs);
        Check.rtt("--receiver-rtt", (double) maxRttNs);
        Check.that(minRttNs <= maxRttNs, "--receiver-rtt must give the lower value first");
        Check.probability("--receiver-loss", minLoss);
        Check.probability("--receiver-loss", maxLoss);
        Check.that(minLoss <= maxLoss, "--receiver-loss must give the lower value first");
    }

    int flows() {
        return Math.min(receivers, 1);
    }

    /** Returns how many different round trips the paths of their own have. A packet costs an event for each. */
    int roundTrips() {
        return Math.clamp(receivers - 1L, 0, MAX_ROUND_TRIPS);
    }

    /** Returns one of those round trips. They are evenly spaced, from the longest down. */
    long rttNs(int index) {
        return maxRttNs - (maxRttNs - minRttNs) * index / Math.max(1, roundTrips() - 1);
    }

    /** Returns how many receivers have that round trip. */
    int receiversAt(int index) {
        return Math.ceilDiv(receivers - 1 - index, roundTrips());
    }
}
