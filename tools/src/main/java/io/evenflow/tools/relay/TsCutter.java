package io.evenflow.tools.relay;

import io.evenflow.flow.MpegTs;
import io.evenflow.flow.PayloadHandler;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;

/**
 * Cuts a live transport stream anew at its packets' boundaries, if its datagrams split packets, as ffmpeg's do by
 * default, or are too long for the output. Only then can the sender find pictures. No byte changes, and every other
 * datagram passes as it is.
 */
final class TsCutter implements PayloadHandler {
    private final TsAlignment alignment = new TsAlignment();
    private final RelayOutput output;
    private final PayloadHandler next;
    private final UnsafeBuffer held = new UnsafeBuffer(new byte[MpegTs.DATAGRAM_LENGTH]);
    private int heldBytes;
    private boolean idle;

    TsCutter(RelayOutput output, PayloadHandler next) {
        this.output = output;
        this.next = next;
    }

    @Override
    public synchronized void onPayload(DirectBuffer buffer, int offset, int length) {
        idle = false;
        if (heldBytes > 0 && !alignment.continuesWith(buffer, offset, length)) {
            flush();
        }
        boolean startsBetweenPackets = alignment.partialBytes() == 0;
        alignment.follow(buffer, offset, length);
        if (!alignment.isTransportStream()
                || (startsBetweenPackets && alignment.partialBytes() == 0 && length <= known(output.maxLength()))) {
            next.onPayload(buffer, offset, length);
            return;
        }
        // A datagram that ends within a packet has another close behind it, so a rest can wait for that.
        cut(buffer, offset, length, alignment.partialBytes() == 0 ? 0 : MpegTs.DATAGRAM_LENGTH - 1);
    }

    /** Passes on what is held and then a piece, and holds a rest of up to so many bytes. */
    private void cut(DirectBuffer piece, int offset, int length, int maxRest) {
        int maxLength = Math.min(MpegTs.DATAGRAM_LENGTH, known(output.unsplitLength()));
        int taken = 0;
        while (heldBytes + length - taken > maxRest) {
            int cut = alignment.nextCut(heldBytes + length - taken, maxLength);
            int more = Math.max(0, cut - heldBytes);
            held.putBytes(heldBytes, piece, offset + taken, more);
            taken += more;
            next.onPayload(held, 0, cut);
            heldBytes += more - cut;
            held.putBytes(0, held, cut, heldBytes);
        }
        held.putBytes(heldBytes, piece, offset + taken, length - taken);
        heldBytes += length - taken;
    }

    private static int known(int limit) {
        return limit == 0 ? Integer.MAX_VALUE : limit;
    }

    /** Passes on the whole packets that it holds, if nothing has come since the last call. */
    synchronized void onTick() {
        if (idle) {
            cut(held, 0, 0, alignment.partialBytes());
        }
        idle = true;
    }

    /** Passes on all that it holds, as the stream has ended or broken. */
    synchronized void flush() {
        cut(held, 0, 0, 0);
    }
}
