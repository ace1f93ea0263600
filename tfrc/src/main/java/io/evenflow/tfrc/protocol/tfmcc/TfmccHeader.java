package io.evenflow.tfrc.protocol.tfmcc;

import io.evenflow.tfrc.core.receive.DataFlags;
import java.nio.ByteOrder;
import org.agrona.DirectBuffer;

/** A received packet's header, reused for each, with the layouts of §2.2 and their compact encodings. */
final class TfmccHeader {
    static final ByteOrder ORDER = ByteOrder.BIG_ENDIAN;

    static final int DATA = 0;
    static final int REPORT = 1;
    static final int HEARTBEAT = 2;
    static final int CLOSING = 3;
    static final int ABORT = 4;
    static final int EXCLUSION = 5;

    static final int IS_CLR = 0x0002;
    static final int HAVE_RTT = 0x0004;
    static final int HAVE_LOSS = 0x0008;
    static final int LEAVE = 0x0010;

    /** From the sender, the stream is whole. In a report, the receiver knows that, and will confirm its end. */
    static final int WHOLE = 0x0020;

    /** From the sender of a whole stream: no payload was sent before this packet. */
    static final int AT_START = 0x0040;

    /** With LEAVE: the receiver has the whole stream. It is the bit that the sender uses for AT_START. */
    static final int COMPLETE = 0x0040;

    /** Data that holds no payload and asks who is there, or the report that answers it. */
    static final int CALL = 0x0080;

    /** The session has a key, so every packet but data ends with a tag. */
    static final int KEYED = 0x0100;

    static final int SESSION_OFFSET = 8;
    static final int SEQUENCE_OFFSET = 16;
    static final int SEND_TIME_OFFSET = 24;
    static final int ECHO_ID_OFFSET = 32;
    static final int ECHO_TIME_OFFSET = 40;
    // A report has these in place of the sequence number and the echo.
    static final int REPORT_ID_OFFSET = 16;
    static final int REPORT_ECHO_OFFSET = 32;
    static final int REPORT_LOSS_OFFSET = 40;

    static final int LENGTH = 48;
    static final int REPORT_LENGTH = 44;
    static final int TAG_LENGTH = 16;

    static final int MAX_RATE_CODE = 0xFFF;

    /** The magic nibble D, then version 1. */
    private static final int MAGIC = 0xD1;

    private static final int CRITICAL_FLAGS = 0xFF00;

    private static final int MAX_CONTROL_LENGTH = 1200;
    /** Far beyond any clock, and small enough that sums of a few timestamps cannot overflow. */
    private static final long MAX_TIMESTAMP_NS = 1L << 61;

    /** 100 bit/s. */
    private static final double RATE_UNIT = 12.5;

    private static final int RATE_MANTISSA_BITS = 7;
    private static final double RTT_UNIT_NS = 1e6;
    private static final int RTT_MANTISSA_BITS = 4;
    private static final int MAX_RTT_CODE = 0xFF;
    private static final int DOUBLE_MANTISSA_BITS = 52;
    private static final long ONE_BITS = Double.doubleToRawLongBits(1);

    int type;

    /** The first eight bytes: the type, the flags, the round, R_max, and X_supp or in a report X_r. */
    long word;

    long session;
    /** ts_i, or in a report tr_r. */
    long sentNs;
    /** The receiver that reports, or that the sender echoes or excludes. */
    long receiverId;
    /** tr_r', or in a report ts_i'. An EXCLUSION has the minimum rate in its place. */
    long echoNs;
    /** Only the sender's packets have one. */
    long sequence;
    /** A report's p, which the sender only shows. */
    float lossEventRate;

    /** Returns a packet's first eight bytes. */
    static long word(int type, int flags, int round, int rttCode, int rateCode) {
        long kind = (long) MAGIC << 56 | (long) type << 48;
        return withFlags(kind | (round & 0xFFL) << 24 | (long) rttCode << 16 | rateCode, flags);
    }

    static long withFlags(long word, int flags) {
        return word | (long) flags << 32;
    }

    /** Reads a datagram, and returns whether it is of a known type and holds all the fields of that type. */
    boolean read(DirectBuffer buffer, int offset, int length) {
        if (length < REPORT_LENGTH) {
            return false;
        }
        word = buffer.getLong(offset, ORDER);
        type = (int) (word >>> 48) & 0xFF;
        int known = type == DATA ? KEYED | DataFlags.toHeader(DataFlags.PARTS) : KEYED;
        int least = (type == REPORT ? REPORT_LENGTH : LENGTH) + (type != DATA && has(KEYED) ? TAG_LENGTH : 0);
        boolean fits = length >= least && (type == DATA || length <= MAX_CONTROL_LENGTH);
        if (word >>> 56 != MAGIC || type > EXCLUSION || has(CRITICAL_FLAGS & ~known) || !fits) {
            return false;
        }
        session = buffer.getLong(offset + SESSION_OFFSET, ORDER);
        sentNs = buffer.getLong(offset + SEND_TIME_OFFSET, ORDER);
        if (type == REPORT) {
            receiverId = buffer.getLong(offset + REPORT_ID_OFFSET, ORDER);
            echoNs = buffer.getLong(offset + REPORT_ECHO_OFFSET, ORDER);
            lossEventRate = buffer.getFloat(offset + REPORT_LOSS_OFFSET, ORDER);
        } else {
            sequence = buffer.getLong(offset + SEQUENCE_OFFSET, ORDER);
            receiverId = buffer.getLong(offset + ECHO_ID_OFFSET, ORDER);
            echoNs = buffer.getLong(offset + ECHO_TIME_OFFSET, ORDER);
        }
        return true;
    }

    /** Returns whether the fields that have been read are in range. */
    boolean isInRange() {
        if (type != REPORT) {
            return sequence >= 0 && isTimestamp(sentNs);
        }
        return receiverId > 0 && lossEventRate >= 0 && lossEventRate <= 1 && isTimestamp(sentNs) && isTimestamp(echoNs);
    }

    static boolean isTimestamp(long valueNs) {
        return valueNs >= 0 && valueNs < MAX_TIMESTAMP_NS;
    }

    boolean has(int flags) {
        return ((word >>> 32) & flags) != 0;
    }

    int dataFlags() {
        return DataFlags.fromHeader((int) (word >>> 32));
    }

    int round() {
        return (int) (word >>> 24) & 0xFF;
    }

    int rttCode() {
        return (int) (word >>> 16) & MAX_RTT_CODE;
    }

    int rateCode() {
        return (int) word & MAX_RATE_CODE;
    }

    /** Rounds down. Codes compare as their rates do. */
    static int encodeRate(double rate) {
        return encode(rate / RATE_UNIT, RATE_MANTISSA_BITS, MAX_RATE_CODE);
    }

    static double decodeRate(int code) {
        return RATE_UNIT * decode(code, RATE_MANTISSA_BITS);
    }

    /** Rounds up, so that the receiver with the longest round trip does not find itself above R_max. */
    static int encodeRtt(long rttNs) {
        int code = encode((double) rttNs / RTT_UNIT_NS, RTT_MANTISSA_BITS, MAX_RTT_CODE);
        return code < MAX_RTT_CODE && decodeRtt(code) < rttNs ? code + 1 : code;
    }

    static long decodeRtt(int code) {
        return (long) (RTT_UNIT_NS * decode(code, RTT_MANTISSA_BITS));
    }

    /** A code is a double's exponent, without the bias, and the top of its mantissa. */
    private static int encode(double units, int mantissaBits, int maxCode) {
        long bits = units > 1 ? Double.doubleToRawLongBits(units) - ONE_BITS : 0;
        return (int) Math.min(bits >>> (DOUBLE_MANTISSA_BITS - mantissaBits), maxCode);
    }

    private static double decode(int code, int mantissaBits) {
        return Double.longBitsToDouble(ONE_BITS + ((long) code << (DOUBLE_MANTISSA_BITS - mantissaBits)));
    }
}
