package io.evenflow.flow;

/**
 * The histograms of a flow: nanoseconds up to a minute, to three significant digits, or two on a shared socket and in a
 * peer's statistics. Later releases may add constants.
 */
public enum Latency {
    /**
     * At the sender: how far from its nominal time each packet was handed to the kernel. After a stall this lag lasts
     * until the flow has caught up, however evenly its packets are spaced.
     */
    PACING_ERROR,
    /** At the sender: the round trip of each feedback packet, less the time that the receiver held it. */
    RTT,
    /** At the receiver: from send to arrival, where both ends share a clock. */
    ONE_WAY_DELAY,
    /** At the receiver: from send to arrival, less the least such delay so far, where the ends share no clock. */
    DELAY_ABOVE_MINIMUM,
    /**
     * At the sender: how far each gap between packets, as they were handed to the kernel, was from the nominal gap. A
     * flow on a shared socket leaves it empty.
     */
    GAP_ERROR,
    /**
     * At the receiver: how far each gap between arrivals was from the sender's nominal gap. It is kept while the
     * sender's rate is fixed or steady, and the kernel or the NIC times the arrivals, which it does not on a shared
     * socket.
     */
    ARRIVAL_GAP_ERROR;

    /** The largest sample, which is a minute. */
    public static final long MAX_NS = 60_000_000_000L;
}
