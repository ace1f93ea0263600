package io.evenflow;

/**
 * Hears of each connection of a flow that {@linkplain io.evenflow.flow.FlowSettings#withReconnect reconnects}. It runs
 * on the pacing thread, so it must not block. An exception from it is logged, and the flow goes on.
 *
 * <p>A connection is a {@link Flow} with its own socket, settings, figures and failure, and that of a {@link Sender} is
 * a {@code Sender}. Aborting it makes the flow connect again.
 */
public interface ConnectionListener {
    /** A connection has its socket, and has begun its handshake. */
    default void onConnecting(Flow connection) {}

    /** Its handshake is done. */
    default void onOpen(Flow connection) {}

    /** It has ended, whether or not it had opened. Its {@link Flow#failure()} says why. */
    default void onClose(Flow connection) {}

    /** An attempt has failed before it had a socket, as it does for an unknown host or a missing route. */
    default void onError(EvenflowException error) {}
}
