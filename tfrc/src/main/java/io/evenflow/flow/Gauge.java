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
    DATAGRAM_LENGTH,
    /** At the sender: the deepest burst so far, in packets, as SMPTE ST 2110-21 measures it. Even spacing gives 1. */
    DEEPEST_BURST_PACKETS,
    /**
     * At a sender with a latency: the bitrate of payloads that an encoder should aim for. It leaves room for headers,
     * repairs and large frames. It is 0 while no limit is known.
     */
    TARGET_BITS_PER_SECOND,
    /**
     * At the receiver: {@link #DEEPEST_BURST_PACKETS} as the packets arrived, while {@link Latency#ARRIVAL_GAP_ERROR}
     * is kept.
     */
    DEEPEST_ARRIVAL_BURST_PACKETS,
    /**
     * The CPUs that this end's whole process kept busy in user code while the flow was open, so 1 is all of one. It is
     * set as the flow closes, unless its socket is shared.
     */
    PROCESS_USER_CPUS,
    /** The same as {@link #PROCESS_USER_CPUS}, in the kernel. */
    PROCESS_SYSTEM_CPUS,
    /** At the sender: what the live controller is doing. {@link LiveMode#of} gives its name. */
    LIVE_MODE,
    /** At the sender: why the live controller last cut the rate. {@link CutReason#of} gives its name. */
    LAST_CUT,
    /** At the receiver of a test, once it has closed: the packets of the longest of {@link Counter#LOSS_RUNS}. */
    LONGEST_LOSS_RUN,
    /** The same: the longest time without a packet. */
    LONGEST_GAP_NS,
    /** At the receiver of a test: the DSCP of the latest packet, unless {@link Counter#DSCP_RUNS} is 0. */
    RECEIVED_DSCP,
    /** With PCR pacing: how long the latest PCR waits between its offer and its time. */
    PCR_DELAY_NS,
    /** With PCR pacing: the pace at which the stream is sent, against this host's clock. 1.00002 is 20 ppm faster. */
    PCR_CLOCK_RATIO
}
