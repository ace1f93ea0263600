package io.evenflow.tfrc.stream.rtp;

import org.agrona.DirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;

/** A copy of an RTP packet that has to wait. It is used again and again. */
final class HeldPacket {
    /** Enough for any datagram on a path of the usual MTU, so that most never grow. */
    private static final int USUAL_BYTES = 1472;

    final UnsafeBuffer buffer = new UnsafeBuffer(new byte[USUAL_BYTES]);

    /** It is 0 once the packet waits no more. */
    int length;

    long arrivalNs;

    /** The ID of its sequence. */
    long sequenceId;

    void fill(DirectBuffer packet, int offset, int packetLength, long nowNs) {
        if (packetLength > buffer.capacity()) {
            buffer.wrap(new byte[packetLength]);
        }
        buffer.putBytes(0, packet, offset, packetLength);
        length = packetLength;
        arrivalNs = nowNs;
    }
}
