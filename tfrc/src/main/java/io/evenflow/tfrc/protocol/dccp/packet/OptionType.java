package io.evenflow.tfrc.protocol.dccp.packet;

/** The numbers of options: §5.8, RFC 4342 §8, RFC 5622 §8 and RFC 6323 §3.2. */
public final class OptionType {
    public static final int PADDING = 0;
    public static final int MANDATORY = 1;
    public static final int SLOW_RECEIVER = 2;

    /** Options from here on have a length. */
    public static final int CHANGE_L = 32;

    public static final int CONFIRM_L = 33;
    public static final int CHANGE_R = 34;
    public static final int CONFIRM_R = 35;
    public static final int INIT_COOKIE = 36;
    public static final int NDP_COUNT = 37;
    public static final int ACK_VECTOR_0 = 38;
    public static final int ACK_VECTOR_1 = 39;
    public static final int DATA_DROPPED = 40;
    public static final int TIMESTAMP = 41;
    public static final int TIMESTAMP_ECHO = 42;
    public static final int ELAPSED_TIME = 43;

    // Evenflow's own, among the numbers that §19.3 reserves for experiments.
    public static final int SESSION = 121;
    public static final int SEND_TIME = 122;

    public static final int RTT_ESTIMATE = 128;
    public static final int LOSS_EVENT_RATE = 192;
    public static final int LOSS_INTERVALS = 193;
    public static final int RECEIVE_RATE = 194;
    public static final int DROPPED_PACKETS = 195;

    /** The most bytes after an option's type and length. */
    public static final int MAX_DATA = 253;

    /** The unit of Timestamp and Elapsed Time (§13). */
    public static final long TICK_NS = 10_000;

    /** The Loss Event Rate before any loss (RFC 4342 §8.5). */
    public static final long NO_LOSS = 0xFFFF_FFFFL;

    /** The RTT Estimate of a round trip too long to express (RFC 6323 §3.2.1). */
    public static final long RTT_SPIKE_US = 0xFF_FFFF;

    private OptionType() {}
}
