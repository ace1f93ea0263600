package io.evenflow.tools.relay;

import io.evenflow.flow.MpegTs;
import org.agrona.DirectBuffer;

/**
 * Follows a stream of bytes that comes in pieces, and knows where its packets start if it is an MPEG transport stream
 * (ISO/IEC 13818-1 §2.4.3). No content makes it throw.
 */
final class TsAlignment {
    /** In a header's fourth byte. Both bits off is reserved, which rules out a run of sync bytes. */
    private static final int ADAPTATION_FIELD_CONTROL = 0x30;
    /** Random bytes have so many headers in step in under one of 10^12 datagrams. */
    private static final int HEADERS_TO_BE_SURE = 6;

    /** The length of a packet, or 0 if the last piece had none. */
    private int packetBytes;
    /** How much of its last packet the stream has had, or 0 if it ends between two. */
    private int partialBytes;
    /** How many headers have come in step, up to the number that settles it. */
    private int headers;

    /** Returns whether the stream so far is known to be a transport stream. */
    boolean isTransportStream() {
        return headers == HEADERS_TO_BE_SURE;
    }

    /** Returns how many of the last bytes are the start of a packet that has not ended. */
    int partialBytes() {
        return partialBytes;
    }

    /** Returns whether a piece has its packets where the earlier ones lead to expect them. */
    boolean continuesWith(DirectBuffer buffer, int offset, int length) {
        return packetBytes > 0 && hasHeaders(buffer, offset + nextStart(), offset + length, packetBytes);
    }

    private int nextStart() {
        return partialBytes == 0 ? 0 : packetBytes - partialBytes;
    }

    /** Takes the next piece. If that does not continue the stream, as after a loss, it looks for the packets anew. */
    void follow(DirectBuffer buffer, int offset, int length) {
        if (continuesWith(buffer, offset, length)) {
            advance(nextStart(), length);
            return;
        }
        headers = 0;
        partialBytes = 0;
        packetBytes = 0;
        // A stray sync byte passes for a header, so a short piece is believed only if it starts with one.
        int lastStart = Math.min(
                MpegTs.PACKET_LENGTH_WITH_PARITY - 1, Math.max(0, length - 2 * MpegTs.PACKET_LENGTH_WITH_PARITY));
        for (int start = 0; start <= lastStart && start < length && packetBytes == 0; start++) {
            if (buffer.getByte(offset + start) == MpegTs.SYNC_BYTE) {
                packetBytes = packetBytesFrom(buffer, offset + start, offset + length);
                // Whole packets behind a header, as in RTP, are a datagram of another protocol.
                boolean framed = packetBytes > 0 && start > 0 && (length - start) % packetBytes == 0;
                if (packetBytes > 0) {
                    advance(start, length);
                    headers = framed ? 0 : headers;
                }
            }
        }
    }

    private static int packetBytesFrom(DirectBuffer buffer, int start, int end) {
        if (hasHeaders(buffer, start, end, MpegTs.PACKET_LENGTH)) {
            return MpegTs.PACKET_LENGTH;
        }
        return hasHeaders(buffer, start, end, MpegTs.PACKET_LENGTH_WITH_PARITY) ? MpegTs.PACKET_LENGTH_WITH_PARITY : 0;
    }

    private static boolean hasHeaders(DirectBuffer buffer, int start, int end, int step) {
        for (int at = start; at < end; at += step) {
            if (buffer.getByte(at) != MpegTs.SYNC_BYTE
                    || (at + 3 < end && (buffer.getByte(at + 3) & ADAPTATION_FIELD_CONTROL) == 0)) {
                return false;
            }
        }
        return true;
    }

    private void advance(int start, int length) {
        // Short records that start like a header stay in step if their length divides a packet's.
        boolean provesNothing = length > 0 && length < packetBytes && packetBytes % length == 0;
        if (!provesNothing) {
            headers = Math.min(HEADERS_TO_BE_SURE, headers + Math.ceilDiv(length - start, packetBytes));
        }
        partialBytes = Math.floorMod(length - start, packetBytes);
    }

    /**
     * Returns the length of the next datagram to cut from the stream's last bytes. In a transport stream that is whole
     * packets where they fit, and the end of a packet whose start is gone leaves by itself.
     *
     * @param heldBytes how many of the last bytes are still to be sent
     */
    int nextCut(int heldBytes, int maxLength) {
        int endedBytes = heldBytes - partialBytes;
        if (!isTransportStream() || endedBytes <= 0) {
            return Math.min(heldBytes, maxLength);
        } else if (endedBytes % packetBytes > 0) {
            return Math.min(endedBytes % packetBytes, maxLength);
        }
        return maxLength < packetBytes ? maxLength : Math.min(endedBytes, maxLength - maxLength % packetBytes);
    }
}
