package io.evenflow.tfrc.core.receive;

/**
 * What the send loop says of a data packet. A protocol carries these to the receive pipeline, and need not read them.
 */
public final class DataFlags {
    /** The next packet holds more of this payload. */
    public static final int MORE = 1;

    /** This packet continues the payload of the one before. */
    public static final int CONTINUES = 2;

    /** Both of those. A whole payload has neither. */
    public static final int PARTS = MORE | CONTINUES;

    /** The packet repeats an earlier one of its stream. */
    public static final int REPAIR = 4;

    /** The packet belongs to a test's omitted period. */
    public static final int OMITTED = 8;

    private static final int PARTS_SHIFT = 12;

    private DataFlags() {}

    /** Returns the flags as the 16 bits that the native header and the multicast one have for them. */
    public static int toHeader(int flags) {
        return (flags & PARTS) << PARTS_SHIFT | ((flags & OMITTED) == 0 ? 0 : 1);
    }

    public static int fromHeader(int bits) {
        return (bits >>> PARTS_SHIFT & PARTS) | (bits & 1) * OMITTED;
    }
}
