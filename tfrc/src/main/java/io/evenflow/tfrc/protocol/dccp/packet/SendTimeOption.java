package io.evenflow.tfrc.protocol.dccp.packet;

import io.evenflow.tfrc.core.math.SerialNumbers;
import io.evenflow.tfrc.core.receive.DataFlags;

/** The value of Evenflow's Send Time option: a bit for the omitted period, and below it the time's low bits. */
public final class SendTimeOption {
    public static final int LENGTH = 6;

    private static final int TIME_BITS = 47;

    private SendTimeOption() {}

    public static long of(int dataFlags, long sentNs) {
        return ((dataFlags & DataFlags.OMITTED) == 0 ? 0 : 1L << TIME_BITS) | (sentNs & ((1L << TIME_BITS) - 1));
    }

    public static int dataFlags(long value) {
        return value >>> TIME_BITS == 0 ? 0 : DataFlags.OMITTED;
    }

    /** Returns the time that ends in the value's bits, and is nearest to the one expected. */
    public static long sentNs(long value, long expectedNs) {
        return SerialNumbers.unwrap(value, TIME_BITS, expectedNs);
    }
}
