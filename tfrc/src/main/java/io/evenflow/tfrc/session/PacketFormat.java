package io.evenflow.tfrc.session;

import io.evenflow.tfrc.core.receive.DataFlags;
import java.nio.ByteOrder;
import org.agrona.DirectBuffer;

/** The numbers that every packet's header uses. */
public final class PacketFormat {
    public static final ByteOrder ORDER = ByteOrder.BIG_ENDIAN;
    /** The magic nibble E, then version 1. */
    static final int MAGIC = 0xE1;

    public static final int DATA = 0;
    public static final int FEEDBACK = 1;
    static final int HELLO = 2;
    static final int RETRY = 3;
    static final int ACCEPT = 4;
    static final int REFUSE = 5;
    static final int QUERY = 6;
    static final int REPORT = 7;
    static final int ABORT = 8;
    public static final int PROBE = 9;
    public static final int PROBE_ACK = 10;
    static final int PATH_CHALLENGE = 11;
    static final int PATH_RESPONSE = 12;
    public static final int CREDIT = 13;
    public static final int REPAIR_REQUEST = 14;
    public static final int TAIL = 15;
    public static final int ACK = 16;
    static final int TYPES = 17;

    /** The data of a search's trial, which has a shorter header. */
    public static final int TRIAL_DATA = 128;

    /** FEEDBACK repeats these flags of the data packet that it echoes. */
    public static final int ECHOED_FLAGS = 0x00FF;

    static final int CLOSING = 0x0002;
    public static final int FINAL = 0x0004;
    static final int SATISFIED = 0x0008;
    /** Always set in a HELLO or RETRY, except by 0.1.0, which is refused. */
    static final int KNOWS_LIVE = 0x0001;

    /** In a HELLO or RETRY: this end knows whole streams. It is the bit that a QUERY uses for CLOSING. */
    static final int KNOWS_WHOLE = 0x0002;

    /** A HELLO or ACCEPT ends with half of a {@link MoveSecret}. It is the bit that a QUERY uses for FINAL. */
    static final int MOVE_SECRET = 0x0004;

    /** In a PATH_CHALLENGE: more than the client's port has changed. */
    static final int NEW_HOST = 0x0001;

    /** In a HELLO, a stream ID follows the settings. The ACCEPT repeats the flag. */
    static final int STREAM_ID = 0x0010;

    /** Always set in a HELLO, RETRY or ACCEPT. */
    static final int KNOWS_PROBES = 0x0020;

    /** Always set in a HELLO or ACCEPT. */
    static final int KNOWS_CREDIT = 0x0040;

    /** In a HELLO, the client's socket may carry other connections. In a RETRY, the server can serve such a socket. */
    static final int SHARED_SOCKET = 0x0080;

    /** A test's QUERY, and the REPORT that answers it: they have three digits, and a field about intervals. */
    static final int DETAILED = 0x0010;

    /** A REPORT is of one interval, and not of the totals. */
    static final int INTERVAL = 0x0020;

    /** That interval's samples were left out. */
    static final int WITHOUT_SAMPLES = 0x0040;

    /** Another REPORT follows this one unasked. */
    static final int MORE_FOLLOWS = 0x0080;

    /** The control packet ends with a {@link ControlAuthenticator}'s trailer. */
    static final int AUTHENTICATED = 0x0100;
    /** Flags that change how a packet is read, so that one with an unknown flag among them must be dropped. */
    static final int CRITICAL_FLAGS = 0xFF00;

    public static final int ID_OFFSET = 8;
    public static final int SEQUENCE_OFFSET = 16;
    public static final int SEND_TIME_OFFSET = 24;
    public static final int DATA_HEADER_LENGTH = 32;
    static final int CONTROL_HEADER_LENGTH = 24;
    static final int NONCE_LENGTH = 16;

    /** A nonce, and then a tag of 16 bytes. */
    static final int TRAILER_LENGTH = NONCE_LENGTH + 16;

    static final int MAX_CONTROL_SENT = 1100;
    /** Leaves room for later fields, within the smallest IPv6 MTU. */
    static final int MAX_CONTROL_ACCEPTED = 1200;

    private static final int RTT_UNIT_SHIFT = 6;
    private static final long RTT_MASK = 0xFFFF_FFFFL;
    private static final long KIND_MASK = (0xFFFF_0000L | CRITICAL_FLAGS) << 32;

    private PacketFormat() {}

    /** Returns a packet's first eight bytes. The RTT is rounded up, so that a known one is never sent as 0. */
    public static long firstWord(int type, int flags, long rttNs) {
        long units = (Math.min(rttNs, RTT_MASK << RTT_UNIT_SHIFT) + (1 << RTT_UNIT_SHIFT) - 1) >>> RTT_UNIT_SHIFT;
        return (long) MAGIC << 56 | (long) type << 48 | (long) flags << 32 | units;
    }

    /** Returns whether a first word has our magic and version, this type, and no unknown critical flag. */
    public static boolean is(long firstWord, int type) {
        return (firstWord & KIND_MASK) == firstWord(type, 0, 0);
    }

    /** Returns the same for a data packet, whose critical flags may say that it holds part of a payload. */
    public static boolean isData(long firstWord) {
        return is(firstWord & ~((long) DataFlags.toHeader(DataFlags.PARTS) << 32), DATA);
    }

    /** Returns the connection ID of any packet, or 0 if it is too short to be one. */
    public static long connectionId(DirectBuffer buffer, int offset, int length) {
        return length < CONTROL_HEADER_LENGTH ? 0 : buffer.getLong(offset + ID_OFFSET, ORDER);
    }

    static int type(long firstWord) {
        return (int) (firstWord >>> 48) & 0xFF;
    }

    public static int flags(long firstWord) {
        return (int) (firstWord >>> 32) & 0xFFFF;
    }

    public static long rttNs(long firstWord) {
        return (firstWord & RTT_MASK) << RTT_UNIT_SHIFT;
    }

    /** Returns the round trip shown by an echoed time that the peer held for a while, or 0 if it is impossible. */
    public static long roundTripNs(long echoedNs, long heldNs, long nowNs) {
        boolean possible = echoedNs >= 0 && heldNs >= 0 && heldNs <= nowNs - echoedNs;
        return possible ? Math.max(1, nowNs - echoedNs - heldNs) : 0;
    }

    /** Returns the word that this host must store, or will load, for a value to be in the wire's byte order. */
    public static long onWire(long value) {
        return ORDER.equals(ByteOrder.nativeOrder()) ? value : Long.reverseBytes(value);
    }
}
