package io.evenflow.tfrc.protocol.dccp.packet;

import java.util.stream.LongStream;

/** The features that are understood: §6.4, RFC 4342 §8.4 and RFC 6323 §3.2.2. */
public enum Feature {
    CCID(1, 2, 0),
    ALLOW_SHORT_SEQNOS(2, 0, 0),
    SEQUENCE_WINDOW(3, 100, 6),
    ECN_INCAPABLE(4, 0, 0),
    ACK_RATIO(5, 2, 2),
    SEND_ACK_VECTOR(6, 0, 0),
    SEND_NDP_COUNT(7, 0, 0),
    MINIMUM_CHECKSUM_COVERAGE(8, 0, 0),
    CHECK_DATA_CHECKSUM(9, 0, 0),
    SEND_RTT_ESTIMATE(128, 0, 0),
    SEND_LOSS_EVENT_RATE(192, 0, 0);

    public final int number;
    public final long initialValue;

    /** The length of a non-negotiable feature's value, or 0 for one of server priority, whose values are bytes. */
    public final int valueLength;

    Feature(int number, long initialValue, int valueLength) {
        this.number = number;
        this.initialValue = initialValue;
        this.valueLength = valueLength;
    }

    /** Returns whether every DCCP must understand it. */
    public boolean isRequired() {
        return number <= SEQUENCE_WINDOW.number;
    }

    /** §7.5.2. An Ack Ratio of 0, which §6.6.8 forbids, means no limit in §11.3, and Linux sends it. */
    public boolean allows(long nonNegotiable) {
        return this != SEQUENCE_WINDOW || (nonNegotiable >= 32 && nonNegotiable < 1L << 46);
    }

    /** Returns the values that this end will have at itself or at its peer, best first. */
    public long[] preferences(boolean local) {
        return switch (this) {
            // CCID 2 is only for the direction that carries no data.
            case CCID -> new long[] {3, 4, 2};
            case ALLOW_SHORT_SEQNOS -> new long[] {0};
            case ECN_INCAPABLE, CHECK_DATA_CHECKSUM -> local ? new long[] {0} : new long[] {0, 1};
            case MINIMUM_CHECKSUM_COVERAGE ->
                LongStream.range(0, local ? 1 : 16).toArray();
            case SEND_ACK_VECTOR -> new long[] {0, 1};
            case SEND_NDP_COUNT, SEND_RTT_ESTIMATE, SEND_LOSS_EVENT_RATE -> new long[] {1, 0};
            case SEQUENCE_WINDOW, ACK_RATIO -> new long[0];
        };
    }
}
