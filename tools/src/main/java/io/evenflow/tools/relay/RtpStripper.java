package io.evenflow.tools.relay;

import io.evenflow.flow.PayloadHandler;
import io.evenflow.flow.RtpHeader;
import org.agrona.DirectBuffer;

/** Takes the RTP header off each datagram (RFC 3550 §5.1). A datagram that is not RTP passes as it is. */
final class RtpStripper implements PayloadHandler {
    private final int leastBytes;
    private final PayloadHandler next;

    /** Makes one that takes off the header as it describes itself, and no fewer than so many bytes. */
    RtpStripper(int leastBytes, PayloadHandler next) {
        this.leastBytes = leastBytes;
        this.next = next;
    }

    @Override
    public void onPayload(DirectBuffer buffer, int offset, int length) {
        if (!RtpHeader.isRtp(buffer, offset, length)) {
            if (!RtpHeader.isRtcp(buffer, offset, length)) {
                next.onPayload(buffer, offset, length);
            }
            return;
        }
        int header = Math.max(RtpHeader.length(buffer, offset, length), leastBytes);
        int payload = length - header - RtpHeader.paddingLength(buffer, offset, length);
        // A keep-alive, like a report, has nothing of the stream.
        if (payload != 0) {
            next.onPayload(buffer, payload < 0 ? offset : offset + header, payload < 0 ? length : payload);
        }
    }
}
