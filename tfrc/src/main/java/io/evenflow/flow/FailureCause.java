package io.evenflow.flow;

/**
 * Why a flow failed, or could not be opened. Later releases may add constants, and move cases out of {@link #OTHER}.
 */
public enum FailureCause {
    /** The host's name has no address. */
    UNKNOWN_HOST,
    /** The network said that the peer's host or port cannot be reached. */
    UNREACHABLE,
    /** The peer's host said that nothing listens on the port. */
    NOT_LISTENING,
    /** The handshake got no answer. */
    NO_ANSWER,
    /** The listener's application refused the flow. */
    REFUSED,
    /** The listener serves another DCCP service code. */
    WRONG_SERVICE,
    /** The two ends have different keys, or only one has a key or encrypts. */
    AUTHENTICATION,
    /** The peer is too old for what was asked of it, has no terms in common with this end, or broke the protocol. */
    INCOMPATIBLE_PEER,
    /** The peer went silent, or did not complete a handshake that it had begun to answer. */
    TIMED_OUT,
    /** The peer ended the flow as a failure. */
    PEER_ABORTED,
    /** A multicast receiver's path is too slow for the group. */
    TOO_SLOW,
    /** The datagrams do not fit the path. */
    DATAGRAM_TOO_LONG,
    /** A system call failed, as it does for a busy port. */
    SYSTEM_ERROR,
    /** A handler or a source of the application threw, or other code on the pacing thread did. */
    CALLBACK_FAILED,
    /** The engine was closed, or has failed. */
    ENGINE_CLOSED,
    /** None of the other causes, such as an address that cannot be parsed. */
    OTHER,
    /** The flow ended before all that it had accepted was sent, or a whole stream lacks a part. */
    INCOMPLETE,
    /** This end's application aborted the flow. */
    ABORTED
}
