package io.evenflow.flow;

import java.nio.ByteOrder;
import org.agrona.DirectBuffer;

/** Reads the header of an RTP packet (RFC 3550 §5.1). The fields of the fixed header need {@link #isRtp} to be true. */
public final class RtpHeader {
    /** The length of the fixed header. */
    public static final int MIN_LENGTH = 12;

    private static final int VERSION_MASK = 0xC0;
    private static final int VERSION_2 = 0x80;
    private static final int HAS_PADDING = 0x20;
    private static final int HAS_EXTENSION = 0x10;
    private static final int CSRC_COUNT = 0x0F;
    private static final int FIRST_RTCP_TYPE = 192;
    private static final int LAST_RTCP_TYPE = 223;

    private RtpHeader() {}

    /** Returns whether a datagram is RTP, and not RTCP, and is long enough for its own header and padding. */
    public static boolean isRtp(DirectBuffer buffer, int offset, int length) {
        return length >= MIN_LENGTH
                && isVersion2(buffer, offset)
                && !isRtcp(buffer, offset, length)
                && length(buffer, offset, length) + paddingLength(buffer, offset, length) <= length;
    }

    /** Returns whether a datagram is RTCP, which may share RTP's port (RFC 5761 §4). */
    public static boolean isRtcp(DirectBuffer buffer, int offset, int length) {
        int type = length < 2 ? 0 : Byte.toUnsignedInt(buffer.getByte(offset + 1));
        return type >= FIRST_RTCP_TYPE && type <= LAST_RTCP_TYPE && isVersion2(buffer, offset);
    }

    private static boolean isVersion2(DirectBuffer buffer, int offset) {
        return (buffer.getByte(offset) & VERSION_MASK) == VERSION_2;
    }

    /** Returns the length of the whole header, with its contributing sources and its extension (§5.3.1). */
    public static int length(DirectBuffer buffer, int offset, int length) {
        int first = buffer.getByte(offset);
        int header = MIN_LENGTH + Integer.BYTES * (first & CSRC_COUNT);
        if ((first & HAS_EXTENSION) == 0) {
            return header;
        }
        int words = header + Integer.BYTES > length ? 0 : buffer.getChar(offset + header + 2, ByteOrder.BIG_ENDIAN);
        return header + Integer.BYTES * (1 + words);
    }

    /** Returns how many of the packet's last bytes are padding. */
    public static int paddingLength(DirectBuffer buffer, int offset, int length) {
        return (buffer.getByte(offset) & HAS_PADDING) == 0
                ? 0
                : Byte.toUnsignedInt(buffer.getByte(offset + length - 1));
    }

    /** Returns the sequence number, from 0 to 65,535. */
    public static int sequenceNumber(DirectBuffer buffer, int offset) {
        return buffer.getChar(offset + 2, ByteOrder.BIG_ENDIAN);
    }

    /** Returns the 32 bits of the timestamp. */
    public static int timestamp(DirectBuffer buffer, int offset) {
        return buffer.getInt(offset + 4, ByteOrder.BIG_ENDIAN);
    }

    /** Returns the 32 bits that identify the source. */
    public static int ssrc(DirectBuffer buffer, int offset) {
        return buffer.getInt(offset + 8, ByteOrder.BIG_ENDIAN);
    }
}
