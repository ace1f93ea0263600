package io.evenflow.tfrc.protocol.srt;

import io.evenflow.tfrc.core.math.SerialNumbers;
import io.evenflow.tfrc.stream.PacketStore;
import java.nio.ByteOrder;
import java.util.random.RandomGenerator;

/** The header of SRT's packets (§3), and the numbers in it that wrap. */
final class SrtPacket {
    static final ByteOrder ORDER = ByteOrder.BIG_ENDIAN;
    static final int HEADER_LENGTH = 16;

    /** SRT's MTU counts the headers of IPv4 and UDP, on IPv6 too. */
    static final int UDP_OVERHEAD = 28;

    /** IPv6's header is longer than IPv4's by this. */
    static final int IPV6_EXTRA = 20;

    static final int MAX_MTU = 1500;
    static final int MAX_LENGTH = MAX_MTU - UDP_OVERHEAD;

    // The header's words after the first.
    static final int INFO = 4;
    static final int TIMESTAMP = 8;
    static final int DESTINATION = 12;

    /** Where a full acknowledgement has the receiver's room. A light one ends before that. */
    static final int ACK_ROOM = HEADER_LENGTH + 3 * Integer.BYTES;

    // The first word of each control packet: the control bit, the type and the subtype.
    static final int HANDSHAKE = 0x8000_0000;
    static final int KEEP_ALIVE = 0x8001_0000;
    static final int ACK = 0x8002_0000;
    static final int NAK = 0x8003_0000;
    static final int SHUTDOWN = 0x8005_0000;
    static final int ACKACK = 0x8006_0000;
    static final int DROP_REQUEST = 0x8007_0000;
    static final int KEY_REQUEST = 0xFFFF_0003;
    static final int KEY_RESPONSE = 0xFFFF_0004;

    // Only two Evenflow ends exchange these. The first has the sequence number after the last that a whole stream has
    // sent so far, and the second says that the receiver has stored all of the stream.
    static final int TAIL = 0xFFFF_EF01;
    static final int STORED = 0xFFFF_EF02;

    /** The second word of a {@link #TAIL} that ends its stream. */
    static final int FINAL = 1;

    /** The second word of a shutdown between Evenflow ends, if the flow has failed. */
    static final int FAILED = 1;

    // The second word of a data packet.
    static final int FIRST_PART = 1 << 31;
    static final int LAST_PART = 1 << 30;
    static final int IN_ORDER = 1 << 29;
    static final int KEY_SHIFT = 27;
    static final int RETRANSMITTED = 1 << 26;
    static final int MAX_MESSAGE_NUMBER = (1 << 26) - 1;

    /** In a list of losses, marks the first number of a range. */
    static final int RANGE_START = 1 << 31;

    static final int MAX_SEQUENCE = Integer.MAX_VALUE;

    /** The time between full acknowledgements. */
    static final long ACK_INTERVAL_NS = 10_000_000;

    /** The flow window: as many of the longest packets as playout and the repair buffer hold. */
    static final int MAX_WINDOW = PacketStore.capacityFor(MAX_LENGTH);

    private SrtPacket() {}

    /** Returns the sequence number of a stream's packet, given that of its packet 0. */
    static int sequence(int initialSequence, long number) {
        return (int) (initialSequence + number) & MAX_SEQUENCE;
    }

    /** Returns the packet's number in the stream that has a sequence number and is nearest to the one expected. */
    static long number(int initialSequence, int sequence, long expected) {
        return SerialNumbers.unwrap((long) sequence - initialSequence, Integer.bitCount(MAX_SEQUENCE), expected);
    }

    /** Returns a socket ID. libsrt keeps bit 30 for groups, and 0 is a listener's. */
    static int newSocketId(RandomGenerator random) {
        return random.nextInt(1, 1 << 30);
    }
}
