package io.evenflow.tfrc.core.receive;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.tfrc.core.stats.Measurements;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;
import org.jspecify.annotations.Nullable;

/**
 * Joins the parts of payloads that were too long for one datagram. The parts have consecutive sequence numbers, and
 * must arrive in order; otherwise the payload is dropped and counted.
 */
public final class Reassembler {

    private final PayloadHandler handler;
    private final Measurements measurements;
    private @Nullable UnsafeBuffer joined;
    private int length;
    private long nextSequence = -1;
    private boolean whole;

    /** Makes one that takes its 64 KB on first use. */
    public Reassembler(PayloadHandler handler, Measurements measurements) {
        this.handler = handler;
        this.measurements = measurements;
    }

    /** Takes the payload of a packet that is no duplicate, with its flags: 0 if it is not a part. */
    public void onPacket(long sequence, int flags, DirectBuffer buffer, int offset, int partLength) {
        if (flags == 0) {
            handler.onPayload(buffer, offset, partLength);
        } else {
            onPart(sequence, flags, buffer, offset, partLength);
        }
    }

    private void onPart(long sequence, int flags, DirectBuffer buffer, int offset, int partLength) {
        if (joined == null) {
            joined = new UnsafeBuffer(new byte[FlowSettings.MAX_DATAGRAM_LENGTH]);
        }
        boolean starts = (flags & DataFlags.CONTINUES) == 0;
        if (starts || sequence != nextSequence) {
            // A part that follows a hole is taken for the payload under way, if there is one.
            if (starts) {
                abandon();
            }
            length = 0;
            whole = starts;
        }
        whole &= length + partLength <= joined.capacity();
        if (whole) {
            joined.putBytes(length, buffer, offset, partLength);
            length += partLength;
        }
        nextSequence = sequence + 1;
        if ((flags & DataFlags.MORE) == 0 && whole) {
            nextSequence = -1;
            handler.onPayload(joined, 0, length);
        } else if ((flags & DataFlags.MORE) == 0) {
            abandon();
        }
    }

    /** Counts the payload under way, if there is one, as incomplete. */
    public void abandon() {
        if (nextSequence >= 0) {
            measurements.add(Counter.PAYLOADS_INCOMPLETE, 1);
            nextSequence = -1;
        }
    }
}
