package io.evenflow.tfrc.protocol.srt;

import io.evenflow.tfrc.core.spi.DatagramSender;
import io.evenflow.tfrc.core.spi.PeerText;
import org.agrona.concurrent.UnsafeBuffer;
import org.jspecify.annotations.Nullable;

/** Builds and sends one control packet at a time. */
final class SrtWriter {
    private final UnsafeBuffer buffer = new UnsafeBuffer(new byte[SrtPacket.MAX_LENGTH]);
    private final DatagramSender out;
    private final long startNs;
    private int length;

    /** Makes one whose timestamps count from a time. */
    SrtWriter(DatagramSender out, long startNs) {
        this.out = out;
        this.startNs = startNs;
    }

    /** Returns a time as a timestamp: microseconds since the start, which wrap after 71 minutes. */
    int timestamp(long timeNs) {
        return (int) (Math.max(0, timeNs - startNs) / 1000);
    }

    SrtWriter begin(int type, int info, int destination, long nowNs) {
        length = 0;
        return word(type).word(info).word(timestamp(nowNs)).word(destination);
    }

    /** Gives the packet that has been begun an earlier timestamp. */
    void backdate(long timeNs) {
        buffer.putInt(SrtPacket.TIMESTAMP, timestamp(timeNs), SrtPacket.ORDER);
    }

    SrtWriter word(int value) {
        buffer.putInt(length, value, SrtPacket.ORDER);
        length += Integer.BYTES;
        return this;
    }

    SrtWriter bytes(byte[] value) {
        buffer.putBytes(length, value);
        length += value.length;
        return this;
    }

    /**
     * Sends a shutdown, twice since nothing answers it. An Evenflow peer is also told the next sequence number, and why
     * the flow has failed if it has.
     */
    void shutDown(int peerId, boolean evenflow, int sequence, @Nullable String reason, long nowNs) {
        begin(SrtPacket.SHUTDOWN, evenflow && reason != null ? SrtPacket.FAILED : 0, peerId, nowNs);
        if (evenflow) {
            word(sequence).bytes(PeerText.encode(reason == null ? "" : reason));
        }
        send();
        send();
    }

    /** Sends the packet, which may be done again. Like libsrt, it pads one that has no content with a word. */
    void send() {
        if (length == SrtPacket.HEADER_LENGTH) {
            word(0);
        }
        out.send(buffer, 0, length);
    }
}
