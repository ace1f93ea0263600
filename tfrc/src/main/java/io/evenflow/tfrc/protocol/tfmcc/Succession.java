package io.evenflow.tfrc.protocol.tfmcc;

import org.agrona.DirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;

/** Decides when another session in the group has taken the place of a receiver's own, as after a sender's restart. */
final class Succession {
    /** Three heartbeats have been missed. */
    private static final long SILENCE_NS = 3 * TfmccTimes.HEARTBEAT_NS + TfmccTimes.HEARTBEAT_NS / 5;

    /** Longer than a sender that is alive leaves between its packets. */
    private static final long LONGEST_GAP_NS = TfmccTimes.HEARTBEAT_NS + TfmccTimes.HEARTBEAT_NS / 5;

    private static final long NONE = Long.MIN_VALUE / 2;

    private final boolean keyed;

    // From the newest authentic heartbeat of the receiver's own session.
    private final UnsafeBuffer group = new UnsafeBuffer(new byte[HeartbeatStamp.GROUP_LENGTH]);
    private long wallTimeNs = NONE;

    private final UnsafeBuffer otherGroup = new UnsafeBuffer();

    /** Whether another session was heard while the receiver's own was still sending. */
    private boolean contested;

    // The latest spell in which others were heard, and the receiver's own session was not.
    private long othersSinceNs = NONE;
    private long othersHeardNs = NONE;

    Succession(boolean keyed) {
        this.keyed = keyed;
    }

    /** Takes an authentic packet of the receiver's own session. */
    void onOwnPacket(TfmccHeader header, DirectBuffer buffer, int offset, int length) {
        if (HeartbeatStamp.isIn(header, length) && wallTimeNs(buffer, offset) > wallTimeNs) {
            wallTimeNs = wallTimeNs(buffer, offset);
            group.putBytes(0, buffer, offset + HeartbeatStamp.GROUP_OFFSET, HeartbeatStamp.GROUP_LENGTH);
        }
    }

    /**
     * Takes data or a heartbeat of another session, and returns whether the receiver's own has been silent for long
     * enough to give way. After an outage either of two senders may be heard first, so then it waits for its own.
     *
     * @param heardNs when its own was last heard
     */
    boolean onOtherSession(long heardNs, long nowNs) {
        contested |= othersHeardNs != NONE && othersHeardNs <= heardNs;
        if (othersHeardNs <= heardNs || nowNs - othersHeardNs > SILENCE_NS) {
            othersSinceNs = nowNs;
        }
        othersHeardNs = nowNs;
        return nowNs - heardNs >= SILENCE_NS && (!contested || nowNs - othersSinceNs >= LONGEST_GAP_NS);
    }

    /**
     * Returns whether a packet of another session, if authentic, may be followed. With a key, that takes a heartbeat
     * which was sent to the same group after the last of the receiver's own session.
     */
    boolean isFresh(TfmccHeader header, DirectBuffer buffer, int offset, int length) {
        if (!keyed) {
            return true;
        } else if (wallTimeNs == NONE || !HeartbeatStamp.isIn(header, length)) {
            return false;
        }
        otherGroup.wrap(buffer, offset + HeartbeatStamp.GROUP_OFFSET, HeartbeatStamp.GROUP_LENGTH);
        return wallTimeNs(buffer, offset) > wallTimeNs && otherGroup.compareTo(group) == 0;
    }

    private static long wallTimeNs(DirectBuffer buffer, int offset) {
        return buffer.getLong(offset + HeartbeatStamp.TIME_OFFSET, TfmccHeader.ORDER);
    }

    /** Learns that the receiver has gone over to the other session. */
    void onFollowed() {
        contested = false;
        othersHeardNs = NONE;
    }
}
