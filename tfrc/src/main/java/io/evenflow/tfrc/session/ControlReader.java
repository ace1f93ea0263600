package io.evenflow.tfrc.session;

import io.evenflow.tfrc.core.crypto.Hmac;
import io.evenflow.tfrc.core.spi.PeerText;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;

/**
 * Checks and reads every control packet, field after field. Reading past the end gives zeros and clears {@link #ok}, so
 * a parser reads all that it wants and then asks once.
 */
public final class ControlReader {
    private DirectBuffer buffer = new UnsafeBuffer();
    private int start;
    private int position;
    private int limit;
    private boolean ok;
    private long firstWord;
    private long connectionId;
    private long number;

    /** Reads a datagram's header, and returns whether it is that of a control packet. */
    boolean open(DirectBuffer datagram, int offset, int length) {
        if (length < PacketFormat.CONTROL_HEADER_LENGTH) {
            return false;
        }
        buffer = datagram;
        start = offset;
        position = offset;
        limit = offset + length;
        ok = true;
        firstWord = i64();
        connectionId = i64();
        number = i64();
        if (type() == PacketFormat.PROBE
                && length > PacketFormat.CONTROL_HEADER_LENGTH + Long.BYTES
                && buffer.getInt(position + Integer.BYTES, PacketFormat.ORDER) == length) {
            // It is padded, after its one field and its trailer, to the length that it states.

            limit = Math.min(
                    limit, position + Long.BYTES + (has(PacketFormat.AUTHENTICATED) ? PacketFormat.TRAILER_LENGTH : 0));
        } else if (length > PacketFormat.MAX_CONTROL_ACCEPTED) {
            return false;
        }
        if (has(PacketFormat.AUTHENTICATED)) {
            limit -= PacketFormat.TRAILER_LENGTH;
        }
        boolean known = PacketFormat.is(firstWord & ~((long) PacketFormat.AUTHENTICATED << Integer.SIZE), type());
        return known && type() != PacketFormat.DATA && type() < PacketFormat.TYPES && number > 0 && position <= limit;
    }

    /** Returns one of the four words of the trailer, which the packet must have. */
    long trailerWord(int index) {
        return buffer.getLong(limit + index * Long.BYTES, PacketFormat.ORDER);
    }

    /** Hands over what the trailer's tag covers: every byte before it. */
    void feedSigned(Hmac hmac) {
        hmac.update(buffer, start, limit + PacketFormat.NONCE_LENGTH - start);
    }

    int type() {
        return PacketFormat.type(firstWord);
    }

    int flags() {
        return PacketFormat.flags(firstWord);
    }

    public boolean has(int flag) {
        return (flags() & flag) != 0;
    }

    long connectionId() {
        return connectionId;
    }

    long number() {
        return number;
    }

    /** Returns whether every field read so far was there, and passed {@link #require}. */
    public boolean ok() {
        return ok;
    }

    /** Marks the packet as malformed unless a condition holds, and returns {@link #ok}. */
    public boolean require(boolean condition) {
        ok &= condition;
        return ok;
    }

    public int u8() {
        return take(1) ? buffer.getByte(position - 1) & 0xFF : 0;
    }

    int u16() {
        return u8() << 8 | u8();
    }

    public long i64() {
        return take(Long.BYTES) ? buffer.getLong(position - Long.BYTES, PacketFormat.ORDER) : 0;
    }

    public double f64() {
        return Double.longBitsToDouble(i64());
    }

    /** Reads at most nine bytes, so the value is never negative. */
    public long varint() {
        long value = 0;
        for (int shift = 0; shift < Long.SIZE - 1; shift += 7) {
            int next = u8();
            value |= (long) (next & 0x7F) << shift;
            if (next < 0x80) {
                return value;
            }
        }
        ok = false;
        return 0;
    }

    byte[] bytes(int length) {
        byte[] bytes = new byte[length];
        if (take(length)) {
            buffer.getBytes(position - length, bytes);
        }
        return bytes;
    }

    String text() {
        int length = u8();
        return take(length) ? PeerText.decode(buffer, position - length, length) : "";
    }

    /** Reads the length of a block, and returns the position at which the block ends. */
    int blockEnd() {
        int length = u16();
        return require(length <= limit - position) ? position + length : position;
    }

    /** Returns whether there is more to read before a position. */
    boolean before(int end) {
        return ok && position < end;
    }

    /** Skips the rest of a block, which must not have been overrun. */
    void leave(int end) {
        require(position <= end);
        position = end;
    }

    int position() {
        return position;
    }

    void rewind(int earlierPosition) {
        position = earlierPosition;
    }

    private boolean take(int bytes) {
        if (require(bytes <= limit - position)) {
            position += bytes;
        }
        return ok;
    }
}
