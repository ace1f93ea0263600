package io.evenflow.tfrc.core.spi;

import io.evenflow.tfrc.core.receive.DataFlags;
import org.agrona.MutableDirectBuffer;

/** The end that sends the data. It may do so only while it is open. */
public interface SendingConnection extends Connection {
    /** Describes how to send on it. Before it is open, that follows the settings that were asked for. */
    SendProfile profile();

    /**
     * Writes the headers of data packets of one length, which lie back to back and are about to be sent. It changes no
     * state, so a packet that the kernel refuses is simply stamped again.
     *
     * @param length each whole datagram's length
     * @param index how many stamped packets go before these since the last {@link #onSent}
     * @param flags their {@link DataFlags}
     */
    default void stamp(
            MutableDirectBuffer buffer, int offset, int length, int index, int count, int flags, long nowNs) {}

    /**
     * Returns the ECN codepoint of the packet that {@link #stamp} is given with this index, on a flow that uses ECN.
     */
    default int ecn(int index) {
        return ECN_ECT_0;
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
}
