package io.evenflow.tfrc.dccp;

/** The numbers of options: §5.8, RFC 4342 §8, RFC 5622 §8 and RFC 6323 §3.2. */
final class OptionType {
    static final int PADDING = 0;
    static final int MANDATORY = 1;
    static final int SLOW_RECEIVER = 2;

    /** Options from here on have a length. */
    static final int CHANGE_L = 32;

    static final int CONFIRM_L = 33;
    static final int CHANGE_R = 34;
    static final int CONFIRM_R = 35;
    static final int INIT_COOKIE = 36;
    static final int NDP_COUNT = 37;
    static final int ACK_VECTOR_0 = 38;
    static final int ACK_VECTOR_1 = 39;
    static final int DATA_DROPPED = 40;
    static final int TIMESTAMP = 41;
    static final int TIMESTAMP_ECHO = 42;
    static final int ELAPSED_TIME = 43;

    // Evenflow's own, among the numbers that §19.3 reserves for experiments.
    static final int ANNEX = 121;
    static final int SEND_TIME = 122;

    static final int RTT_ESTIMATE = 128;
    static final int LOSS_EVENT_RATE = 192;
    static final int LOSS_INTERVALS = 193;
    static final int RECEIVE_RATE = 194;
    static final int DROPPED_PACKETS = 195;

    /** The most bytes after an option's type and length. */
    static final int MAX_DATA = 253;

    /** The unit of Timestamp and Elapsed Time (§13). */
    static final long TICK_NS = 10_000;

    /** The Loss Event Rate before any loss (RFC 4342 §8.5). */
    static final long NO_LOSS = 0xFFFF_FFFFL;

    /** The RTT Estimate of a round trip too long to express (RFC 6323 §3.2.1). */
    static final long RTT_SPIKE_US = 0xFF_FFFF;

    private OptionType() {}
}
