package io.evenflow.tfrc.core.spi;

import io.evenflow.flow.FlowSettings;

/**
 * A request for a connection, from a peer that has proved its address. At most one answer is given: a refusal, or the
 * opening of this end, with the settings that are granted.
 */
public interface ConnectionRequest extends ConnectionFactory {
    /** Returns whether the peer wants to send, rather than to receive. */
    boolean peerSends();

    /** Returns whether the request does not say which way the data goes, so that the acceptor must know. */
    default boolean takesEitherDirection() {
        return false;
    }

    /** Returns the settings that the peer asks for. */
    FlowSettings settings();

    /** Returns whether more connections may come from the peer's address and port. */
    default boolean sharesSocket() {
        return false;
    }

    /** Refuses the peer, with a reason for its user. */
    void refuse(String reason);

    /** Leaves the peer to repeat its request. One that would not is refused. */
    default void defer() {}
}
