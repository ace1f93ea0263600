package io.evenflow.tfrc.cc.live;

/** What became of the packets that left in one period. Rates are bytes a second. The object is reused. */
class PathSpan {
    /** The packets that were sent. */
    long packets;

    /** Those that were lost. A long run, as from a fade or an outage, counts as a few. */
    long losses;

    /** The least that any of them was delayed, above the path's base delay. Jitter and bursts do not raise it. */
    long delayNs;

    double sentRate;
    double deliveredRate;
    double sentBytes;
    long arrivalNs;
    double arrivalRate;

    /** Returns the share of the packets that was lost. */
    final double lossShare() {
        return (double) losses / (double) Math.max(packets, 1);
    }
}
