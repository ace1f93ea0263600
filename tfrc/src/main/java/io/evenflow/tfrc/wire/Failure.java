package io.evenflow.tfrc.wire;

import io.evenflow.flow.FailureCause;

/**
 * Why a connection failed.
 *
 * @param reason a phrase that reads well after the peer's address
 */
public record Failure(FailureCause cause, String reason) {
    /** Makes the failure of a handshake that the network has said cannot get through. */
    public static Failure unreachableServer(String error) {
        return new Failure(FailureCause.NOT_LISTENING, error + " (is a server running there?)");
    }
}
