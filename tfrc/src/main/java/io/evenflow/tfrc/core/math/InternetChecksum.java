package io.evenflow.tfrc.core.math;

import java.net.InetAddress;
import java.nio.ByteOrder;
import java.util.Objects;
import org.agrona.DirectBuffer;
import org.agrona.MutableDirectBuffer;
import org.agrona.UnsafeApi;
import org.agrona.concurrent.UnsafeBuffer;

/** The one's complement sum of RFC 1071. A sum is a number from 0 to 65535, of words in network order. */
public final class InternetChecksum {
    /** From this length on, the JDK's copy and a vector loop repay their cost of starting. */
    private static final int MIN_LONG_BYTES = 192;

    private static final boolean LITTLE_ENDIAN = ByteOrder.LITTLE_ENDIAN.equals(ByteOrder.nativeOrder());

    private InternetChecksum() {}

    /** Returns the sum of some bytes. An odd one at the end is padded with zero. */
    public static int sum(DirectBuffer buffer, int offset, int length) {
        // RFC 1071 §2: the sum is the same in either byte order, and may be taken in wider words.
        Objects.checkFromIndexSize(offset, length, buffer.capacity());
        boolean wide = buffer.byteArray() == null && LITTLE_ENDIAN;
        int words = wide ? length / Long.BYTES : 0;
        long total = sumOfWords(buffer.addressOffset() + offset, words);
        for (int i = words * Long.BYTES; i < length; i++) {
            total += (long) (buffer.getByte(offset + i) & 0xFF) << ((i & 1) * Byte.SIZE);
        }
        return Character.reverseBytes((char) fold(total));
    }

    /** Copies bytes to another buffer, and returns their sum. A short packet is read only once for both. */
    public static int copy(DirectBuffer from, int offset, MutableDirectBuffer to, int at, int length) {
        if (length < Long.BYTES
                || length >= MIN_LONG_BYTES
                || from.byteArray() != null
                || to.byteArray() != null
                || !LITTLE_ENDIAN) {
            to.putBytes(at, from, offset, length);
            return sum(from, offset, length);
        }
        long source = from.addressOffset() + Objects.checkFromIndexSize(offset, length, from.capacity());
        long target = to.addressOffset() + Objects.checkFromIndexSize(at, length, to.capacity());
        long whole = length & -Long.BYTES;
        long total = 0;
        long i = 0;
        for (long pairs = length & (-2 * Long.BYTES); i != pairs; i += 2 * Long.BYTES) {
            total += copyWord(source + i, target + i) + copyWord(source + i + Long.BYTES, target + i + Long.BYTES);
        }
        if (i != whole) {
            total += copyWord(source + i, target + i);
        }
        if (whole != length) {
            // The last word overlaps the one before it, whose bytes must not count twice.
            long word = UnsafeApi.getLong(source + length - Long.BYTES);
            UnsafeApi.putLong(target + length - Long.BYTES, word);
            total += halves(word >>> (Long.SIZE - (length - whole) * Byte.SIZE));
        }
        return Character.reverseBytes((char) fold(total));
    }

    private static long copyWord(long source, long target) {
        long word = UnsafeApi.getLong(source);
        UnsafeApi.putLong(target, word);
        return halves(word);
    }

    /** Returns what eight bytes, read as one word, add to a total. */
    public static long halves(long word) {
        return (word & 0xFFFF_FFFFL) + (word >>> Integer.SIZE);
    }

    /** The JIT makes vector code of a loop in just this shape, which is ten times as fast as reading by the buffer. */
    private static long sumOfWords(long address, int words) {
        long total = 0;
        for (int i = 0; i < words; i++) {
            total += halves(UnsafeApi.getLong(address + (long) Long.BYTES * i));
        }
        return total;
    }

    /** Returns the part of a pseudo-header's sum that its two addresses make. */
    public static int sum(InetAddress source, InetAddress destination) {
        byte[] from = source.getAddress();
        byte[] to = destination.getAddress();
        return fold((long) sum(new UnsafeBuffer(from), 0, from.length) + sum(new UnsafeBuffer(to), 0, to.length));
    }

    /** Reduces a total of sums and words, which is not negative, to a sum. */
    public static int fold(long total) {
        long folded = halves(total);
        folded = (folded & 0xFFFF) + (folded >>> Short.SIZE);
        folded = (folded & 0xFFFF) + (folded >>> Short.SIZE);
        return (int) ((folded & 0xFFFF) + (folded >>> Short.SIZE));
    }

    /** Returns the value of the checksum field for a total. It is 0 if the total includes a correct checksum. */
    public static int complement(long total) {
        return ~fold(total) & 0xFFFF;
    }
}
