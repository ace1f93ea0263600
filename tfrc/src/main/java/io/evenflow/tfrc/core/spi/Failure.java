package io.evenflow.tfrc.core.spi;

import io.evenflow.flow.FailureCause;

/**
 * Why a connection failed.
 *
 * @param reason a phrase that reads well after the peer's address
 */
public record Failure(FailureCause cause, String reason) {
    /** An end of a whole stream was closed too early. */
    public static final Failure CUT_SHORT = new Failure(FailureCause.INCOMPLETE, "closed before the end of the stream");

    /** Makes the failure of a whole stream on a protocol that cannot repair what happened. */
    public static Failure unrepaired(String what) {
        return new Failure(FailureCause.INCOMPLETE, what + "; this protocol cannot repair that, and tfrc:// would");
    }

    /** Returns what this is to a whole stream that it has cut short. A cause at this end keeps its own name. */
    public Failure ofWholeStream() {
        return switch (cause) {
            case PEER_ABORTED, TIMED_OUT, UNREACHABLE -> new Failure(FailureCause.INCOMPLETE, reason);
            default -> this;
        };
    }

    /** Makes the failure of a handshake that the network has said cannot get through. */
    public static Failure unreachableServer(String error) {
        return new Failure(FailureCause.NOT_LISTENING, error + " (is a server running there?)");
    }
}
