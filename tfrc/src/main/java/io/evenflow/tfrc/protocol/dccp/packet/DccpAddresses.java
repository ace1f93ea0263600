package io.evenflow.tfrc.protocol.dccp.packet;

import io.evenflow.tfrc.core.math.InternetChecksum;
import java.nio.ByteOrder;
import org.agrona.DirectBuffer;
import org.agrona.MutableDirectBuffer;

/**
 * The DCCP ports of a connection, and what its checksums cover.
 *
 * @param overIp whether packets go directly in IP. In UDP they have no checksum of their own (RFC 6773 §3.3).
 * @param addressSum the sum of the two IP addresses
 */
public record DccpAddresses(int localPort, int remotePort, boolean overIp, int addressSum) {
    private static final int PROTOCOL = 33;

    /** Returns the addresses for a reply to a packet. */
    public static DccpAddresses replyTo(DccpPacket packet, boolean overIp, int addressSum) {
        return new DccpAddresses(packet.destinationPort, packet.sourcePort, overIp, addressSum);
    }

    public boolean matches(DccpPacket packet) {
        return packet.sourcePort == remotePort && packet.destinationPort == localPort;
    }

    /** Returns the first eight bytes of a packet, with no checksum yet. */
    public long firstWord(int headerLength, int windowCounter) {
        return (long) localPort << 48
                | (long) remotePort << 32
                | (long) (headerLength / Integer.BYTES) << 24
                | (long) windowCounter << 20;
    }

    /** Writes the checksum of a packet whose field for it is zero (§9.1). */
    public void writeChecksum(MutableDirectBuffer buffer, int offset, int length) {
        if (overIp) {
            int checksum = checksum(buffer, offset, length, length, addressSum);
            buffer.putShort(offset + DccpPacket.CHECKSUM_OFFSET, (short) checksum, ByteOrder.BIG_ENDIAN);
        }
    }

    public static boolean hasGoodChecksum(DccpPacket packet, int addressSum) {
        int covered = packet.coveredEnd() - packet.start;
        return checksum(packet.buffer, packet.start, covered, packet.length(), addressSum) == 0;
    }

    private static int checksum(DirectBuffer buffer, int offset, int covered, int length, int addressSum) {
        return InternetChecksum.complement(
                (long) addressSum + PROTOCOL + length + InternetChecksum.sum(buffer, offset, covered));
    }
}
