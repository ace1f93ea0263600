package io.evenflow.tfrc.core.spi;

/** What the receiver of a flow with a latency adds to its feedback. Totals are since the flow began. Reused. */
public final class PathReport {
    /** One more than the highest sequence number received. */
    public long packets;

    /** When that packet arrived, by the receiver's clock. */
    public long arrivalNs;

    /** The bytes received. */
    public long bytes;

    /** The packets that are missing. */
    public long lost;

    /** The packets that were missing when a later one came, counting only the first few of each run. */
    public long scatteredLosses;

    /** The packets that came with ECN's Congestion Experienced mark. */
    public long marks;

    /** The least one-way delay since the last report, above the path's base delay. */
    public long queueDelayNs;
}
