package io.evenflow.tools.relay;

import io.evenflow.flow.PayloadHandler;
import java.nio.ByteOrder;
import org.agrona.DirectBuffer;

/** Takes the RTP header off each datagram (RFC 3550 §5.1). A datagram that is not RTP passes as it is. */
final class RtpStripper implements PayloadHandler {
    /** The length of the fixed header. */
    static final int MIN_HEADER_BYTES = 12;

    private static final int VERSION_MASK = 0xC0;
    private static final int VERSION_2 = 0x80;
    private static final int HAS_PADDING = 0x20;
    private static final int HAS_EXTENSION = 0x10;
    private static final int CSRC_COUNT = 0x0F;
    // RFC 5761 §4: a second byte in this range is the type of an RTCP packet.
    private static final int FIRST_RTCP_TYPE = 192;
    private static final int LAST_RTCP_TYPE = 223;

    private final int leastBytes;
    private final PayloadHandler next;

    /** Makes one that takes off the header as it describes itself, and no fewer than so many bytes. */
    RtpStripper(int leastBytes, PayloadHandler next) {
        this.leastBytes = leastBytes;
        this.next = next;
    }

    @Override
    public void onPayload(DirectBuffer buffer, int offset, int length) {
        int first = length < 2 ? 0 : buffer.getByte(offset);
        if ((first & VERSION_MASK) != VERSION_2) {
            next.onPayload(buffer, offset, length);
            return;
        }
        int type = Byte.toUnsignedInt(buffer.getByte(offset + 1));
        int header = MIN_HEADER_BYTES + Integer.BYTES * (first & CSRC_COUNT);
        if ((first & HAS_EXTENSION) != 0) {
            // §5.3.1: the extension's first word gives the number of words that follow it.
            boolean present = header + Integer.BYTES <= length;
            int words = present ? Short.toUnsignedInt(buffer.getShort(offset + header + 2, ByteOrder.BIG_ENDIAN)) : 0;
            header += Integer.BYTES * (1 + words);
        }
        header = Math.max(header, leastBytes);
        int padding = (first & HAS_PADDING) == 0 ? 0 : Byte.toUnsignedInt(buffer.getByte(offset + length - 1));
        int payload = length - header - padding;
        if (payload == 0 || (type >= FIRST_RTCP_TYPE && type <= LAST_RTCP_TYPE)) {
            // A keep-alive or a report has nothing of the stream.
            return;
        }
        next.onPayload(buffer, payload < 0 ? offset : offset + header, payload < 0 ? length : payload);
    }
}
