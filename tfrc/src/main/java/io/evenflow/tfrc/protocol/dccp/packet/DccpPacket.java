package io.evenflow.tfrc.protocol.dccp.packet;

import io.evenflow.tfrc.core.spi.PeerText;
import java.nio.ByteOrder;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;

/** The header of a received packet (§5). Reused from packet to packet. */
public final class DccpPacket {
    static final int CHECKSUM_OFFSET = 6;
    public static final int GENERIC_LENGTH = 16;
    static final int ACK_LENGTH = 8;
    public static final long SEQUENCE_MASK = (1L << 48) - 1;
    private static final int SHORT_GENERIC_LENGTH = 12;

    public DirectBuffer buffer = new UnsafeBuffer();
    public int start;
    int optionsStart;
    public int dataStart;
    int end;

    public int sourcePort;
    public int destinationPort;
    public int windowCounter;
    public int checksumCoverage;
    public PacketType type = PacketType.DATA;
    public boolean longNumbers;

    // As on the wire, until the connection has unwrapped them.
    public long sequence;
    public long ack;

    /** The Service Code, or the Reset Code and its three bytes of data. */
    public long word;

    /** The two ECN bits of the IP header. */
    public int ecn;

    /** Reads a header, and returns whether it passes step 1 of §8.5, the checksum apart. */
    public boolean parse(DirectBuffer datagram, int offset, int length, int ecnBits) {
        if (length < SHORT_GENERIC_LENGTH) {
            return false;
        }
        long first = datagram.getLong(offset, ByteOrder.BIG_ENDIAN);
        int typeByte = datagram.getByte(offset + Long.BYTES);
        PacketType known = PacketType.of((typeByte >>> 1) & 0xF);
        longNumbers = (typeByte & 1) != 0;
        if (known == null || !(longNumbers || known.carriesData() || known == PacketType.ACK)) {
            return false;
        }
        type = known;
        buffer = datagram;
        ecn = ecnBits;
        start = offset;
        end = offset + length;
        sourcePort = (int) (first >>> 48);
        destinationPort = (int) (first >>> 32) & 0xFFFF;
        dataStart = offset + Integer.BYTES * ((int) (first >>> 24) & 0xFF);
        windowCounter = (int) (first >>> 20) & 0xF;
        checksumCoverage = (int) (first >>> 16) & 0xF;

        int numberBytes = longNumbers ? ACK_LENGTH : Integer.BYTES;
        int ackStart = offset + Long.BYTES + numberBytes;
        int wordStart = ackStart + (type.hasAck() ? numberBytes : 0);
        optionsStart = wordStart + (type.isHandshake() || type == PacketType.RESET ? Integer.BYTES : 0);
        if (dataStart < optionsStart || dataStart > end || coveredEnd() > end) {
            return false;
        }
        sequence = sequenceAt(offset + Long.BYTES);
        ack = type.hasAck() ? sequenceAt(ackStart) : 0;
        word = number(wordStart, optionsStart - wordStart);
        return true;
    }

    private long sequenceAt(int at) {
        return longNumbers ? buffer.getLong(at, ByteOrder.BIG_ENDIAN) & SEQUENCE_MASK : number(at + 1, 3);
    }

    /** Reads an unsigned number in network order. */
    long number(int at, int bytes) {
        long value = 0;
        for (int i = 0; i < bytes; i++) {
            value = value << Byte.SIZE | (buffer.getByte(at + i) & 0xFF);
        }
        return value;
    }

    /** Returns where the bytes that the checksum covers end (§9.2). */
    int coveredEnd() {
        return checksumCoverage == 0 ? end : dataStart + (checksumCoverage - 1) * Integer.BYTES;
    }

    public int length() {
        return end - start;
    }

    public int dataLength() {
        return end - dataStart;
    }

    public ResetCode resetCode() {
        return ResetCode.of((int) (word >>> 24));
    }

    /** Returns what a Reset says, for a user. */
    public String resetReason() {
        String name = resetCode().explain((int) word & 0xFF_FFFF);
        return dataLength() == 0 ? name : PeerText.decode(buffer, dataStart, dataLength()) + " (" + name + ")";
    }
}
