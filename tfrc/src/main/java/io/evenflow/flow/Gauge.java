package io.evenflow.flow;

/** The current values that an end of a flow keeps. Later releases may add constants. */
public enum Gauge {
    /** The rate that the sender may use: the controller's, or the cap if there is no controller. 0 when unpaced. */
    ALLOWED_BITS_PER_SECOND,
    /** TFRC's loss event rate p, from 0 to 1. */
    LOSS_EVENT_RATE,
    /** The sender's smoothed round-trip time. */
    RTT_NS,
    /** The receiver's interarrival jitter, as RFC 3550 defines it. */
    JITTER_NS,
    /** The longest datagram that the sender now sends, in bytes: its setting, or less to fit the path. */
    DATAGRAM_LENGTH
}
