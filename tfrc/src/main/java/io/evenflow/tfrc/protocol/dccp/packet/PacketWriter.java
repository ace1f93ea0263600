package io.evenflow.tfrc.protocol.dccp.packet;

import io.evenflow.tfrc.core.spi.DatagramSender;
import io.evenflow.tfrc.core.spi.PeerText;
import java.nio.ByteOrder;
import java.util.Arrays;
import org.agrona.BitUtil;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;

/** Builds a packet that carries no application data, field after field. */
public final class PacketWriter {
    /** What the Data Offset can express. */
    public static final int MAX_HEADER_LENGTH = 255 * Integer.BYTES;

    private static final byte[] NO_TEXT = {};

    private final UnsafeBuffer buffer = new UnsafeBuffer(new byte[MAX_HEADER_LENGTH + PeerText.MAX_BYTES]);
    private int position;

    /** Returns a packet's second eight bytes: its type, and its sequence number in 48 bits. */
    public static long secondWord(PacketType type, long sequence) {
        return (long) (type.number() << 1 | 1) << 56 | (sequence & DccpPacket.SEQUENCE_MASK);
    }

    /** Returns the fewest bytes that hold a number, and at least one. */
    public static int bytesFor(long value) {
        return Math.max(1, Long.BYTES - Long.numberOfLeadingZeros(value) / Byte.SIZE);
    }

    /** Starts a packet. The Acknowledgement Number is ignored if the type has none. */
    public PacketWriter begin(PacketType type, long sequence, long ack) {
        position = Long.BYTES;
        number(secondWord(type, sequence), Long.BYTES);
        return type.hasAck() ? number(ack & DccpPacket.SEQUENCE_MASK, DccpPacket.ACK_LENGTH) : this;
    }

    /** Starts a Reset, with its three bytes of data. */
    public PacketWriter beginReset(long sequence, long ack, ResetCode code, int data) {
        return begin(PacketType.RESET, sequence, ack).u8(code.number()).number(data, 3);
    }

    /** §8.3.1: sends the Reset that answers a packet for which there is no connection. */
    public void answerStray(DccpPacket stray, ResetCode code, boolean overIp, int addressSum, DatagramSender control) {
        beginReset(stray.type.hasAck() ? stray.ack + 1 : 0, stray.sequence, code, 0);
        send(DccpAddresses.replyTo(stray, overIp, addressSum), control, NO_TEXT);
    }

    public PacketWriter u8(int value) {
        buffer.putByte(position++, (byte) value);
        return this;
    }

    public PacketWriter number(long value, int bytes) {
        for (int i = bytes - 1; i >= 0; i--) {
            u8((int) (value >>> (i * Byte.SIZE)));
        }
        return this;
    }

    public PacketWriter bytes(DirectBuffer from, int offset, int length) {
        buffer.putBytes(position, from, offset, length);
        position += length;
        return this;
    }

    /** Starts an option, given the length of its data. */
    public PacketWriter option(int type, int dataLength) {
        return u8(type).u8(dataLength + 2);
    }

    /** Writes an option that holds one number, or the largest that fits. */
    public PacketWriter option(int type, int bytes, long value) {
        return option(type, bytes).number(Math.min(value, (1L << (bytes * Byte.SIZE)) - 1), bytes);
    }

    /** Returns the bytes left for options. */
    public int room() {
        return MAX_HEADER_LENGTH - position;
    }

    /** Sends the packet, with zeros as its application data if it would be shorter than a length. */
    public void sendPadded(DccpAddresses addresses, DatagramSender control, int datagramLength) {
        int missing = datagramLength - BitUtil.align(position, Integer.BYTES);
        send(addresses, control, missing > 0 ? new byte[missing] : NO_TEXT);
    }

    /** Sends the packet, with application data, such as a Reset's Error Text, after its options. */
    public void send(DccpAddresses addresses, DatagramSender control, byte[] data) {
        while (position % Integer.BYTES != 0) {
            u8(OptionType.PADDING);
        }
        int length = position + data.length;
        buffer.putLong(0, addresses.firstWord(position, 0), ByteOrder.BIG_ENDIAN);
        UnsafeBuffer packet =
                length > buffer.capacity() ? new UnsafeBuffer(Arrays.copyOf(buffer.byteArray(), length)) : buffer;
        packet.putBytes(position, data);
        addresses.writeChecksum(packet, 0, length);
        control.send(packet, 0, length);
    }
}
