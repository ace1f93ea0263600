package io.evenflow.tools.relay;

import io.evenflow.EvenflowException;
import io.evenflow.Offer;
import java.util.Optional;
import org.agrona.DirectBuffer;

/** Where the relay puts datagrams. */
public interface RelayOutput extends RelayEnd {
    /** Takes a datagram, without blocking. */
    Offer offer(DirectBuffer buffer, int offset, int length);

    /** Does the main thread's periodic work. It throws {@link EvenflowException} if the relay cannot go on. */
    void poll();

    /** Returns the age at which a live datagram is no longer worth sending, or {@link Long#MAX_VALUE}. */
    long maxWaitNs();

    /**
     * Learns that the datagrams from now on are a whole stream. It lasts until {@link #endWhole} or
     * {@link #abortWhole}.
     */
    void beginWhole();

    /**
     * Returns whether an input that can wait should offer a datagram now. In a whole stream, that one is then not
     * dropped. Only the thread that offers may ask.
     */
    boolean hasRoom();

    /**
     * Marks the end of a whole stream, and returns whether all of it has been written or confirmed. Call it until it
     * does.
     */
    boolean endWhole();

    /** Returns why the whole stream under way can no longer arrive, if that is so. */
    Optional<String> wholeFailure();

    /** Breaks a whole stream off, so that no peer takes it for complete. */
    void abortWhole(String reason);

    /** Returns the longest datagram that the output can carry now, or 0 while it is finding that out. */
    default int maxLength() {
        return Integer.MAX_VALUE;
    }

    /** Returns the longest that it can carry in one packet, in the same way. */
    default int unsplitLength() {
        return Integer.MAX_VALUE;
    }

    /** Returns how many packets the peers have reported as lost on the way to them. */
    default long lostAtPeers() {
        return 0;
    }

    /** Returns why a flow that had sent data failed, if one has. What it sent last may not have arrived. */
    default Optional<String> failure() {
        return Optional.empty();
    }
}
