package io.evenflow.tfrc.core.send;

import io.evenflow.flow.MpegTs;
import io.evenflow.tfrc.core.receive.DataFlags;
import io.evenflow.tfrc.core.receive.Reassembler;
import org.agrona.DirectBuffer;
import org.agrona.MutableDirectBuffer;

/** Cuts a payload into the parts that a {@link Reassembler} joins. The payload stays with its owner until the last. */
public final class Fragmenter {
    private int position;
    private int part;

    /**
     * Copies as much as there is room for of what is left of a payload, and returns how much that was. MPEG-TS is cut
     * between its packets, for a receiver that does not join the parts. So a part may fill only half of the room.
     */
    public int next(DirectBuffer payload, int start, int length, MutableDirectBuffer target, int offset, int room) {
        int partLength = Math.min(length - position, room);
        if (partLength < length - position
                && room > MpegTs.PACKET_LENGTH
                && length % MpegTs.PACKET_LENGTH == 0
                && payload.getByte(start) == MpegTs.SYNC_BYTE) {
            partLength -= partLength % MpegTs.PACKET_LENGTH;
        }
        target.putBytes(offset, payload, start + position, partLength);
        boolean more = position + partLength < length;
        part = (position > 0 ? DataFlags.CONTINUES : 0) | (more ? DataFlags.MORE : 0);
        position = more ? position + partLength : 0;
        return partLength;
    }

    /** Returns the flags of the last part, which are 0 if that was a whole payload. */
    public int part() {
        return part;
    }

    /** Returns how much of the present payload has been copied, which is 0 between payloads. */
    public int position() {
        return position;
    }
}
