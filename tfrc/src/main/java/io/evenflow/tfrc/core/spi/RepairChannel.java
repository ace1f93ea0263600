package io.evenflow.tfrc.core.spi;

import org.agrona.MutableDirectBuffer;

/** What the sender of a flow that repairs needs from its protocol, besides the carrying of data. */
public interface RepairChannel {
    /** Takes the receiver's requests. */
    interface RequestHandler {
        /** Takes a range of the stream's numbers. It may be forged, repeated or for packets that do not exist. */
        void onRequest(long first, long end, long nowNs);

        /** Takes a packet whose acknowledgement is overdue. It is repeated too, but that is no sign of a lossy path. */
        void onOverdue(long number, long nowNs);

        /** Returns whether the receiver has lately had to ask for a packet. */
        boolean isLossy(long nowNs);
    }

    /** Returns the bytes before each payload that {@link #frame} writes. */
    int frameLength();

    /**
     * Completes a packet of the stream, whose payload is in place after room for its number and its entry time.
     *
     * @param flags its {@code DataFlags}
     */
    void frame(MutableDirectBuffer buffer, int offset, int payloadLength, int flags, long number, long entryNs);

    /** Returns the first of the stream's numbers for which the receiver has no room yet. */
    default long windowEnd(long nowNs) {
        return Long.MAX_VALUE;
    }

    /** Returns whether the receiver of a live stream waits for every packet that has left, however late it comes. */
    default boolean awaitsLateRepairs() {
        return false;
    }

    /** Returns how long after its entry a payload is still worth sending, on a flow with a latency. */
    default long patienceNs(long latencyNs) {
        return latencyNs;
    }

    /** Sets what takes the requests from now on. */
    void setRequestHandler(RequestHandler handler);

    /** Returns how many of the stream's first packets the receiver is known to need no more. */
    default long acknowledged() {
        return 0;
    }

    /** Returns whether the receiver has confirmed the end of a whole stream, which has had so many packets. */
    default boolean hasConfirmed(long packets) {
        return acknowledged() == packets;
    }

    /** Returns whether the protocol has a packet that announces the end of a burst. */
    default boolean announcesTail() {
        return false;
    }

    /**
     * Tells the receiver that so many packets have been sent, the last of which entered at a time. Only a channel that
     * {@link #announcesTail} is asked to.
     *
     * @param last whether that is the end of a whole stream
     */
    default void announceTail(long packets, long entryNs, boolean last) {
        throw new UnsupportedOperationException("this protocol cannot announce the end of a burst");
    }

    /** Returns the delay that the receiver last saw above the path's base delay. */
    long queueDelayNs();
}
