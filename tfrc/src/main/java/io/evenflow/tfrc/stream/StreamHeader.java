package io.evenflow.tfrc.stream;

import io.evenflow.tfrc.core.math.SerialNumbers;
import io.evenflow.tfrc.core.receive.DataFlags;
import java.nio.ByteOrder;
import org.agrona.DirectBuffer;
import org.agrona.MutableDirectBuffer;

/**
 * The word before each payload of a flow that repairs: its {@link DataFlags}, the low 28 bits of the packet's number in
 * the stream, and the low 32 bits of its entry time. A repair has the number and the time of the packet that it
 * repeats.
 */
public final class StreamHeader {
    public static final int LENGTH = Long.BYTES;

    private static final int FLAG_BITS = 4;
    private static final int FLAG_SHIFT = Long.SIZE - FLAG_BITS;
    private static final int NUMBER_BITS = FLAG_SHIFT - Integer.SIZE;

    /** Times are in units of 1,024 ns. */
    private static final int TIME_SHIFT = 10;

    private StreamHeader() {}

    public static void write(MutableDirectBuffer buffer, int offset, int flags, long number, long entryNs) {
        long word = (long) flags << FLAG_SHIFT
                | (number & ((1L << NUMBER_BITS) - 1)) << Integer.SIZE
                | Integer.toUnsignedLong((int) (entryNs >> TIME_SHIFT));
        buffer.putLong(offset, word, ByteOrder.BIG_ENDIAN);
    }

    static long read(DirectBuffer buffer, int offset) {
        return buffer.getLong(offset, ByteOrder.BIG_ENDIAN);
    }

    static int flags(long word) {
        return (int) (word >>> FLAG_SHIFT);
    }

    /** Returns the whole number that has the word's low bits and is nearest to the one expected. */
    static long number(long word, long expected) {
        return SerialNumbers.unwrap(word >>> Integer.SIZE, NUMBER_BITS, expected);
    }

    /** Returns the whole entry time, which is no later than the packet's send time. */
    static long entryNs(long word, long sentNs) {
        long sent = sentNs >> TIME_SHIFT;
        return (sent - Integer.toUnsignedLong((int) sent - (int) word)) << TIME_SHIFT;
    }
}
