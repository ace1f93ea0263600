package io.evenflow.tfrc.protocol.srt;

import io.evenflow.tfrc.core.spi.Failure;
import org.agrona.DirectBuffer;
import org.jspecify.annotations.Nullable;

/** One end's part in the handshake, from when it has a connection. */
interface SrtOpening {
    /** Returns this end's socket ID. */
    int socketId();

    /** Returns the first sequence number, which the caller chooses for both directions. */
    int initialSequence();

    /** Returns what has been settled, or null until then. */
    @Nullable
    SrtTerms terms();

    /** Returns why the handshake has failed, or null. */
    @Nullable
    Failure failure();

    /** Takes a datagram, and returns whether it was a handshake packet of this connection. */
    boolean onHandshake(DirectBuffer buffer, int offset, int length, long nowNs);

    /** Returns when {@link #onTimer} is next needed. */
    long deadlineNs();

    /** Sends what is due. Packets leave only from here, so that slow work on keys cannot make a timestamp stale. */
    void onTimer(SrtWriter out, long nowNs);

    /** Takes the peer's answer to an announced key, and returns whether the opening was waiting for it. */
    default boolean onKeyResponse(byte[] message) {
        return false;
    }

    /** Tells a peer that takes the connection for open that it never will be. */
    default void abandon(SrtWriter out, long nowNs) {}
}
