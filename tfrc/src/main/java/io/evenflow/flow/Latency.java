package io.evenflow.flow;

/**
 * The histograms of a flow: nanoseconds up to a minute, to two significant digits. Later releases may add constants.
 */
public enum Latency {
    /** At the sender: how far from its nominal time each packet was handed to the kernel. */
    PACING_ERROR,
    /** At the sender: the round trip of each feedback packet, less the time that the receiver held it. */
    RTT,
    /** At the receiver: from send to arrival, where both ends share a clock. */
    ONE_WAY_DELAY,
    /** At the receiver: from send to arrival, less the least such delay so far, where the ends share no clock. */
    DELAY_ABOVE_MINIMUM
}
