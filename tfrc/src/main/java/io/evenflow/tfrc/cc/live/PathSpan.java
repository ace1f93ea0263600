package io.evenflow.tfrc.cc.live;

/** What became of the packets that left in one period. Rates are bytes a second. The object is reused. */
public final class PathSpan {
    /** The packets that were sent. */
    public long packets;

    /** Those that were lost. A long run, as from a fade or an outage, counts as a few. */
    public long losses;

    /** The least that any of them was delayed, above the path's base delay. Jitter and bursts do not raise it. */
    public long delayNs;

    public double sentRate;
    public double deliveredRate;
    public double sentBytes;
    public long arrivalNs;
    public double arrivalRate;

    /** Returns the share of the packets that was lost. */
    public double lossShare() {
        return (double) losses / (double) Math.max(packets, 1);
    }
}
