package io.evenflow.tfrc.protocol.tfmcc;

import java.net.InetSocketAddress;
import org.agrona.MutableDirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;

/**
 * What ends each heartbeat of a session with a key: when it was sent, by the wall clock, and to which group. The tag
 * covers both, so a receiver can tell a restarted sender from a replay of another session.
 */
final class HeartbeatStamp {
    /** An address of 16 bytes, of which IPv4 fills the first four, and a port. */
    static final int GROUP_LENGTH = 18;

    static final int TIME_OFFSET = TfmccHeader.LENGTH;
    static final int GROUP_OFFSET = TIME_OFFSET + Long.BYTES;

    /** The length of a heartbeat that has one, without its tag. */
    static final int END = GROUP_OFFSET + GROUP_LENGTH;

    private final UnsafeBuffer group = new UnsafeBuffer(new byte[GROUP_LENGTH]);
    private final long epochOffsetNs;

    /** Takes the wall clock less the monotonic one. */
    HeartbeatStamp(InetSocketAddress group, long epochOffsetNs) {
        this.epochOffsetNs = epochOffsetNs;
        this.group.putBytes(0, group.getAddress().getAddress());
        this.group.putShort(GROUP_LENGTH - Short.BYTES, (short) group.getPort(), TfmccHeader.ORDER);
    }

    void write(MutableDirectBuffer heartbeat, long nowNs) {
        heartbeat.putLong(TIME_OFFSET, nowNs + epochOffsetNs, TfmccHeader.ORDER);
        heartbeat.putBytes(GROUP_OFFSET, group, 0, GROUP_LENGTH);
    }

    /** Returns whether a packet of this length has one. */
    static boolean isIn(TfmccHeader header, int length) {
        return header.type == TfmccHeader.HEARTBEAT
                && header.has(TfmccHeader.KEYED)
                && length >= END + TfmccHeader.TAG_LENGTH;
    }
}
