package io.evenflow.tools.sim;

/**
 * Who sends.
 *
 * @param web how many clients fetch one short TCP transfer after another
 * @param audience the receivers of the one multicast flow
 * @param tcpStartNs when the TCP flows of both sorts begin
 * @param staggerNs each flow begins at a random time up to this much later
 */
public record Population(int tfrc, int tcp, int web, int webBytes, Audience audience, long tcpStartNs, long staggerNs) {
    private static final int MAX_FLOWS = 1000;

    /** Refuses an empty or a crowded network. */
    public Population {
        Check.that(tfrc >= 0 && tcp >= 0 && web >= 0, "--tfrc, --tcp and --web cannot be negative");
        long flows = (long) tfrc + audience.flows() + tcp + web;
        Check.that(flows >= 1 && flows <= MAX_FLOWS, "there must be from 1 to " + MAX_FLOWS + " flows, not " + flows);
        Check.that(webBytes >= 1, "--web-size must be at least 1 byte");
        Check.time("--tcp-start", tcpStartNs);
        Check.time("--stagger", staggerNs);
    }

    int flows() {
        return paced() + tcp + web;
    }

    /** Returns how many flows have a source and a schedule. */
    int paced() {
        return tfrc + audience.flows();
    }
}
