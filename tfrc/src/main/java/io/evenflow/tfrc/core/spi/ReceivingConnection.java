package io.evenflow.tfrc.core.spi;

import io.evenflow.tfrc.core.receive.ReceivePipeline;
import org.jspecify.annotations.Nullable;

/** The end that receives the data. */
public interface ReceivingConnection extends Connection {
    /** Returns the pipeline that its data goes through, or null if that has no use for exact arrival times. */
    default @Nullable ReceivePipeline pipeline() {
        return null;
    }

    /** Returns whether its packets say when they left, by which their spacing can be judged. */
    default boolean knowsSendTimes() {
        return true;
    }

    /**
     * Learns that this end's socket overflowed just before the next datagram, or before the close, so that the packets
     * missing there are not blamed on the path.
     *
     * @param atMost the most datagrams that can have been dropped
     */
    void onSocketDrops(long atMost);

    /**
     * Learns how many more bytes of datagrams this end's socket can safely take, so that the sender may be asked to
     * wait. It is {@code Long.MAX_VALUE} once the socket has long had room to spare.
     */
    default void onSocketRoom(long bytes) {}
}
