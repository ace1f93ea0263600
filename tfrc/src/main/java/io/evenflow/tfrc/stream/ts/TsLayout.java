package io.evenflow.tfrc.stream.ts;

import io.evenflow.flow.MpegTs;
import io.evenflow.flow.RtpHeader;
import org.agrona.DirectBuffer;

/** Where the packets of a transport stream lie in one payload, which may start with an RTP header. Reused. */
public final class TsLayout {
    /** Where the first packet starts. */
    public int first;

    /** How far apart the packets are. */
    public int stride;

    /** Where the last packet ends. */
    public int end;

    /** Whether the payload starts with a packet. If it is not whole packets, then the stream is cut elsewhere. */
    public boolean startsWithPacket;

    /** How many bytes of RTP's padding follow the end. */
    public int padding;

    /** Looks at a payload, and returns whether whole packets fill it. */
    public boolean read(DirectBuffer buffer, int start, int length) {
        boolean inRtp = RtpHeader.isRtp(buffer, start, length);
        first = start + (inRtp ? RtpHeader.length(buffer, start, length) : 0);
        padding = inRtp ? RtpHeader.paddingLength(buffer, start, length) : 0;
        end = start + length - padding;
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
