package io.evenflow.tfrc.protocol.iperf3;

import io.evenflow.tfrc.core.math.RateMath;
import io.evenflow.tfrc.core.math.SerialNumbers;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import org.agrona.DirectBuffer;
import org.agrona.MutableDirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;

/** The datagrams of an iperf3 stream. Data starts with seconds, microseconds and a count from 1, all big-endian. */
final class IperfFormat {
    static final int SHORT_HEADER = 12;
    static final int LONG_HEADER = 16;

    /** The length of the request that opens a stream, and of its reply. Neither end looks at their content. */
    static final int GREETING_LENGTH = 4;

    static final DirectBuffer REQUEST = ascii("9876", GREETING_LENGTH);
    static final DirectBuffer REPLY = ascii("6789", GREETING_LENGTH);

    /**
     * The request, when it is repeated. If only the reply was lost, iperf3 will read this as data. It passes over an
     * empty datagram, while any other would count as its first packet, and spoil its jitter.
     */
    static final DirectBuffer REPEATED_REQUEST = ascii("", 0);

    private static final int MICROSECONDS = 4;
    private static final int COUNT = 8;
    private static final ByteOrder ORDER = ByteOrder.BIG_ENDIAN;

    private IperfFormat() {}

    private static DirectBuffer ascii(String text, int length) {
        return new UnsafeBuffer(Arrays.copyOf(text.getBytes(StandardCharsets.US_ASCII), length));
    }

    static boolean isRequest(int length) {
        return length == GREETING_LENGTH || length == 0;
    }

    /** Returns the first eight bytes of a header, as {@link #write} takes them. */
    static long timeWord(long timeNs) {
        return (Math.floorDiv(timeNs, RateMath.SECOND_NS) << Integer.SIZE)
                | (Math.floorMod(timeNs, RateMath.SECOND_NS) / 1000);
    }

    /** Writes the header of a packet whose sequence number counts from 0. */
    static void write(MutableDirectBuffer buffer, int offset, long timeWord, long sequence, int headerLength) {
        buffer.putLong(offset, timeWord, ORDER);
        if (headerLength == LONG_HEADER) {
            buffer.putLong(offset + COUNT, sequence + 1, ORDER);
        } else {
            buffer.putInt(offset + COUNT, (int) (sequence + 1), ORDER);
        }
    }

    static long sendTimeNs(DirectBuffer buffer, int offset) {
        return Integer.toUnsignedLong(buffer.getInt(offset, ORDER)) * RateMath.SECOND_NS
                + Integer.toUnsignedLong(buffer.getInt(offset + MICROSECONDS, ORDER)) * 1000;
    }

    /**
     * Returns a packet's sequence number from 0. A count of 32 bits wraps, and is taken to be near the expected one. Up
     * to 3.13, iperf3 has such a count even in a long header, where it extends the sign.
     */
    static long sequence(DirectBuffer buffer, int offset, int headerLength, long expected) {
        long count = headerLength == LONG_HEADER
                ? buffer.getLong(offset + COUNT, ORDER)
                : buffer.getInt(offset + COUNT, ORDER);
        return count == (int) count ? SerialNumbers.unwrap(count - 1, Integer.SIZE, expected) : count - 1;
    }
}
