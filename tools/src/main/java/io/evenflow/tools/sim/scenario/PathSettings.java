package io.evenflow.tools.sim.scenario;

import java.util.Locale;

/** The bottleneck as the run begins. The round trip is that of an empty queue; a packet being sent is not queued. */
public record PathSettings(
        long bitsPerSecond,
        long rttNs,
        int queuePackets,
        Discipline discipline,
        double loss,
        double returnLoss,
        double mark,
        double reorder,
        long reorderDelayNs,
        Impairments impairments) {
    /** How the queue signals congestion. */
    public enum Discipline {
        DROP_TAIL,
        RED,
        RED_ECN;

        @Override
        public String toString() {
            return name().toLowerCase(Locale.ROOT).replace('_', '-');
        }
    }

    /** Checks the ranges. */
    public PathSettings {
        RangeChecks.rate("--rate", (double) bitsPerSecond);
        RangeChecks.rtt("--rtt", (double) rttNs);
        RangeChecks.require(queuePackets >= 1, "--queue must be at least 1 packet");
        RangeChecks.probability("--loss", loss);
        RangeChecks.probability("--return-loss", returnLoss);
        RangeChecks.probability("--mark", mark);
        RangeChecks.probability("--reorder", reorder);
        RangeChecks.rtt("--reorder-delay", (double) reorderDelayNs);
    }

    /** Returns how many packets of a length a link carries in a time. */
    public static double packets(double bitsPerSecond, double timeNs, int length) {
        return bitsPerSecond / Byte.SIZE / length * timeNs / 1e9;
    }
}
