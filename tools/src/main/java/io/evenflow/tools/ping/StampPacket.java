package io.evenflow.tools.ping;

import static java.nio.ByteOrder.BIG_ENDIAN;

import org.agrona.DirectBuffer;
import org.agrona.MutableDirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;

/**
 * The unauthenticated packets of STAMP (RFC 8762 §4.2.1, §4.3.1). TWAMP's (RFC 5357 §4.1.2, §4.2.1) have the same
 * fields in the same places, and differ only in their padding. Each buffer holds exactly one packet.
 */
final class StampPacket {
    static final int PORT = 862;

    /** The sequence number, timestamp and error estimate that begin every packet. */
    static final int HEADER_BYTES = 14;

    static final int TWAMP_ANSWER_BYTES = 41;
    static final int STAMP_BYTES = 44;

    // Where each field starts. Those from RECEIVE_TIME on are an answer's.
    static final int SEQUENCE = 0;
    static final int TIME = 4;
    static final int ERROR_ESTIMATE = 12;
    static final int SESSION_ID = 14;
    static final int RECEIVE_TIME = 16;
    static final int SENDER_SEQUENCE = 24;
    static final int SENDER_TIME = 28;
    static final int SENDER_ERROR_ESTIMATE = 36;
    static final int MUST_BE_ZERO = 38;
    static final int SENDER_TTL = 40;

    /** RFC 4656 §4.1.2: the clock is not known to be synchronised, is in NTP's format, and may be 1 s out. */
    private static final short PROBE_ESTIMATE = 32 << 8 | 1;

    /**
     * The same for an answer, but of 0.93 s. No field says that a reflector is stateful, so this unusual value is how
     * Evenflow's is known.
     */
    static final short ANSWER_ESTIMATE = 24 << 8 | 239;

    /** The Z bit of an error estimate: timestamps hold nanoseconds, as PTP's do, instead of a binary fraction. */
    private static final int PTP_FORMAT = 0x4000;

    // RFC 8972 §4: a TLV has flags, a type and a length.
    static final int TLV_HEADER_BYTES = 4;
    private static final byte UNRECOGNISED = (byte) 0x80;
    private static final byte MALFORMED = 0x40;
    private static final byte EXTRA_PADDING = 1;

    private static final long SECOND_NS = 1_000_000_000;
    private static final long SECONDS_FROM_1900_TO_1970 = 2_208_988_800L;

    private StampPacket() {}

    /** Returns a probe without its number and time. STAMP's padding is a TLV (RFC 8972 §4.1). */
    static UnsafeBuffer newProbe(int length, boolean stamp) {
        UnsafeBuffer probe = new UnsafeBuffer(new byte[length]);
        probe.putShort(ERROR_ESTIMATE, PROBE_ESTIMATE, BIG_ENDIAN);
        int padding = length - STAMP_BYTES - TLV_HEADER_BYTES;
        if (stamp && padding >= 0) {
            probe.putByte(STAMP_BYTES, UNRECOGNISED);
            probe.putByte(STAMP_BYTES + 1, EXTRA_PADDING);
            probe.putShort(STAMP_BYTES + 2, (short) padding, BIG_ENDIAN);
        }
        return probe;
    }

    /** Writes a packet's own number and time. */
    static void stamp(MutableDirectBuffer packet, int sequence, long unixNs) {
        packet.putInt(SEQUENCE, sequence, BIG_ENDIAN);
        packet.putLong(TIME, ntp(unixNs), BIG_ENDIAN);
    }

    /** Returns a time as NTP's 32 bits of seconds and 32 of fraction. The seconds wrap in 2036. */
    static long ntp(long unixNs) {
        long seconds = Math.floorDiv(unixNs, SECOND_NS) + SECONDS_FROM_1900_TO_1970;
        return seconds << 32 | (Math.floorMod(unixNs, SECOND_NS) << 32) / SECOND_NS;
    }

    /**
     * Returns the time from an answer's receive timestamp to its send timestamp, which is negative if they are wrong.
     */
    static long holdingNs(DirectBuffer answer) {
        long received = answer.getLong(RECEIVE_TIME, BIG_ENDIAN);
        long sent = answer.getLong(TIME, BIG_ENDIAN);
        if ((answer.getShort(ERROR_ESTIMATE, BIG_ENDIAN) & PTP_FORMAT) != 0) {
            return (int) ((sent >> 32) - (received >> 32)) * SECOND_NS
                    + (sent & 0xFFFF_FFFFL)
                    - (received & 0xFFFF_FFFFL);
        }
        return Math.round((double) (sent - received) * SECOND_NS / 0x1p32);
    }

    /** Returns whether a probe is STAMP's, whose bytes 16 to 43 are zero. TWAMP's padding may hold anything. */
    static boolean isStamp(DirectBuffer probe) {
        return probe.capacity() >= STAMP_BYTES
                && (probe.getLong(RECEIVE_TIME)
                                | probe.getLong(SENDER_SEQUENCE)
                                | probe.getLong(SENDER_SEQUENCE + Long.BYTES)
                                | probe.getInt(SENDER_TTL))
                        == 0;
    }

    /** Turns a probe of at least 41 bytes into its answer, in place, all but for what {@link #stamp} writes. */
    static void turnRound(MutableDirectBuffer packet, long arrivalUnixNs, int ttl) {
        if (isStamp(packet)) {
            flagTlvs(packet);
        } else {
            packet.putShort(SESSION_ID, (short) 0);
        }
        packet.putLong(RECEIVE_TIME, ntp(arrivalUnixNs), BIG_ENDIAN);
        packet.putInt(SENDER_SEQUENCE, packet.getInt(SEQUENCE));
        packet.putLong(SENDER_TIME, packet.getLong(TIME));
        packet.putShort(SENDER_ERROR_ESTIMATE, packet.getShort(ERROR_ESTIMATE));
        packet.putShort(MUST_BE_ZERO, (short) 0);
        packet.putByte(SENDER_TTL, (byte) ttl);
        packet.setMemory(TWAMP_ANSWER_BYTES, Math.min(packet.capacity(), STAMP_BYTES) - TWAMP_ANSWER_BYTES, (byte) 0);
        packet.putShort(ERROR_ESTIMATE, ANSWER_ESTIMATE, BIG_ENDIAN);
    }

    /**
     * RFC 8972 §4: the flags tell the sender which TLVs were understood. Type 0 is reserved, so it is plain padding.
     */
    private static void flagTlvs(MutableDirectBuffer packet) {
        int at = STAMP_BYTES;
        while (at + TLV_HEADER_BYTES <= packet.capacity() && packet.getByte(at + 1) != 0) {
            int end = at + TLV_HEADER_BYTES + Short.toUnsignedInt(packet.getShort(at + 2, BIG_ENDIAN));
            int unrecognised = packet.getByte(at + 1) == EXTRA_PADDING ? 0 : UNRECOGNISED;
            packet.putByte(at, (byte) (unrecognised | (end > packet.capacity() ? MALFORMED : 0)));
            at = end;
        }
        // A sender sets the U flag of every TLV, so this is one whose header is cut short.
        if (at < packet.capacity()
                && at + TLV_HEADER_BYTES > packet.capacity()
                && (packet.getByte(at) & UNRECOGNISED) != 0) {
            packet.putByte(at, (byte) (UNRECOGNISED | MALFORMED));
        }
    }
}
