package io.evenflow.tools.sim.scenario;

import io.evenflow.sim.tcp.TcpControl;

/**
 * How many flows of each kind there are, and when they start.
 *
 * @param web how many clients fetch one short TCP transfer after another
 * @param group the receivers of the one multicast flow
 * @param tcpStartNs when the TCP flows and the web clients start
 * @param staggerNs each flow begins at a random time up to this much later
 */
public record FlowMix(
        int tfrc,
        int tcp,
        int web,
        int webBytes,
        GroupSettings group,
        long tcpStartNs,
        long staggerNs,
        TcpControl tcpControl) {
    private static final int MAX_FLOWS = 1000;

    /** Checks the counts and the times. */
    public FlowMix {
        RangeChecks.require(tfrc >= 0 && tcp >= 0 && web >= 0, "--tfrc, --tcp and --web cannot be negative");
        long flows = (long) tfrc + group.flows() + tcp + web;
        RangeChecks.require(
                flows >= 1 && flows <= MAX_FLOWS, "there must be from 1 to " + MAX_FLOWS + " flows, not " + flows);
        RangeChecks.require(webBytes >= 1, "--web-size must be at least 1 byte");
        RangeChecks.time("--tcp-start", tcpStartNs);
        RangeChecks.time("--stagger", staggerNs);
    }

    public int flows() {
        return paced() + tcp + web;
    }

    /** Returns how many flows have a source and a schedule. */
    public int paced() {
        return tfrc + group.flows();
    }
}
