package io.evenflow.tfrc.stream.picture;

import io.evenflow.flow.MpegTs;
import io.evenflow.flow.RtpHeader;
import org.agrona.DirectBuffer;

/** Where the packets of a transport stream lie in one payload, which may start with an RTP header. Reused. */
final class TsLayout {
    /** Where the first packet starts. */
    int first;

    /** How far apart the packets are. */
    int stride;

    /** Where the payload ends. */
    int end;

    /** Whether the payload starts with a packet. If it is not whole packets, then the stream is cut elsewhere. */
    boolean startsWithPacket;

    /** Looks at one of a window's payloads, and returns whether whole packets fill it. */
    boolean read(PayloadWindow window, int index) {
        DirectBuffer buffer = window.buffer();
        int start = window.start(index);
        end = window.start(index + 1);
        int length = end - start;
        // Padding would have to move with each packet that is dropped.
        boolean inRtp = RtpHeader.isRtp(buffer, start, length) && RtpHeader.paddingLength(buffer, start, length) == 0;
        first = start + (inRtp ? RtpHeader.length(buffer, start, length) : 0);
        startsWithPacket = first < end && buffer.getByte(first) == MpegTs.SYNC_BYTE;
        return startsWithPacket
                && (isFilledBy(buffer, MpegTs.PACKET_LENGTH) || isFilledBy(buffer, MpegTs.PACKET_LENGTH_WITH_PARITY));
    }

    private boolean isFilledBy(DirectBuffer buffer, int length) {
        stride = length;
        int at = first;
        while (at < end && buffer.getByte(at) == MpegTs.SYNC_BYTE) {
            at += length;
        }
        return at == end;
    }
}
