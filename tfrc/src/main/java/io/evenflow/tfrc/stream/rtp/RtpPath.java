package io.evenflow.tfrc.stream.rtp;

import io.evenflow.flow.RtpHeader;
import org.agrona.DirectBuffer;

/** How far one path has come, and what it has lost on the way (RFC 3550 §A.3). */
final class RtpPath {
    final int index;

    /** A packet that is out of step, and waits for a second to confirm it (§A.1). */
    final HeldPacket onProbation = new HeldPacket();

    /** The {@link RtpSequence#id} of the newest sequence that it has brought a packet of. */
    long sequenceId = -1;

    /** When it last brought a packet of the sequence that is being passed on, unless it has brought a newer since. */
    long stayedNs = Long.MIN_VALUE;

    long received;
    long lost;
    private long lowest;
    private long highest;

    RtpPath(int index) {
        this.index = index;
    }

    /** Returns the highest number that it has brought of a sequence, or the least long if it is not in that one. */
    long highestIn(RtpSequence sequence) {
        return sequence.id == sequenceId ? highest : Long.MIN_VALUE;
    }

    /** Takes the first copy of a packet that this path has brought. */
    void onPacket(RtpSequence sequence, long number) {
        if (sequence.id > sequenceId) {
            sequenceId = sequence.id;
            lowest = number;
            highest = number;
        } else if (sequence.id == sequenceId && number > highest) {
            lost += number - highest - 1;
            highest = number;
        } else if (sequence.id == sequenceId && number > lowest) {
            lost--;
        }
    }

    /** Returns whether a packet is a neighbour of the one on probation. */
    boolean confirms(DirectBuffer buffer, int offset) {
        DirectBuffer earlier = onProbation.buffer;
        int step = (short) (RtpHeader.sequenceNumber(buffer, offset) - RtpHeader.sequenceNumber(earlier, 0));
        return onProbation.length > 0
                && RtpHeader.ssrc(buffer, offset) == RtpHeader.ssrc(earlier, 0)
                && step != 0
                && Math.abs(step) <= RtpSequence.MAX_MISORDER;
    }
}
