package io.evenflow.tfrc.wire;

import io.evenflow.tfrc.control.Controller;
import io.evenflow.tfrc.crypto.PacketCipher;
import io.evenflow.tfrc.receive.Reassembler;
import org.agrona.MutableDirectBuffer;
import org.jspecify.annotations.Nullable;

/** The end that sends the data. It may do so only while it is open. */
public interface SendingConnection extends Connection {
    /** Returns the bytes to leave free before each payload. */
    int headerLength();

    /** Returns the bytes of each datagram that a payload cannot use, if payloads cannot be split. */
    default int overhead() {
        return headerLength();
    }

    /**
     * Writes the header of a data packet about to be sent. It changes no state, so a packet that the kernel refuses is
     * simply stamped again.
     *
     * @param length the whole datagram's length
     * @param index how many stamped packets go before this one since the last {@link #onSent}
     * @param omitted whether the packet belongs to the omitted period
     */
    void stamp(MutableDirectBuffer buffer, int offset, int length, int index, boolean omitted, long nowNs);

    /** Stamps a run of packets of one length that lie back to back, the first of them with the given index. */
    default void stampRun(
            MutableDirectBuffer buffer, int offset, int length, int index, int count, boolean omitted, long nowNs) {
        for (int i = 0; i < count; i++) {
            stamp(buffer, offset + i * length, length, index + i, omitted, nowNs);
        }
    }

    /** Returns whether a payload may be sent in parts, which the receiver joins. */
    default boolean canFragment() {
        return false;
    }

    /**
     * Marks a stamped packet with the flags of {@link Reassembler}. Only a wire that {@link #canFragment} is asked to.
     */
    default void markPart(MutableDirectBuffer buffer, int offset, int flags) {
        throw new UnsupportedOperationException("this wire carries a payload in one datagram");
    }

    /** Returns whether TFRC-SP's Min Interval must hold between any two packets, and not only on average. */
    default boolean hasStrictMinInterval() {
        return false;
    }

    /** Returns how many packets are meant to leave back to back, which is 1 for even spacing. */
    default int burstPackets() {
        return 1;
    }

    /** Returns whether {@link #ecn} differs from packet to packet. It is settled once the connection is open. */
    default boolean usesNonces() {
        return false;
    }

    /**
     * Returns the ECN codepoint of the packet that {@link #stamp} is given with this index, on a flow that uses ECN.
     */
    default int ecn(int index) {
        return ECN_ECT_0;
    }

    /** Returns the controller that this connection runs by itself, or null if it reports to a {@link FeedbackSink}. */
    default @Nullable Controller ownController() {
        return null;
    }

    /** Records that the first so many stamped packets left, with so many bytes in all. */
    void onSent(int packets, long bytes, long nowNs);

    /** Learns that the stream has ended and all of it has left, so that a close will not cut it short. */
    default void onEndOfStream() {}

    /**
     * Returns the longest datagram that probing has shown the path to carry, if it has found a limit. It is 0 while no
     * data may leave, as the first search is under way.
     */
    default int probedLength() {
        return Integer.MAX_VALUE;
    }

    /** Returns the way to repair losses, or null unless the open connection has a latency or is whole. */
    default @Nullable RepairChannel repairChannel() {
        return null;
    }

    /** Returns what encrypts each packet once it is stamped, or null unless the open connection is encrypted. */
    default @Nullable PacketCipher cipher() {
        return null;
    }

    /** Returns the receiver's limit on what may be sent, or null if the protocol has none. */
    default @Nullable SendCredit credit() {
        return null;
    }
}
