package io.evenflow.tools.tester.iperf3.control;

import org.jspecify.annotations.Nullable;

/** Why a test cannot go on. A server passes the reply on to its client, if the connection still works. */
public final class TestFailure extends Exception {
    private static final long serialVersionUID = 1;

    private final @Nullable ControlState reply;
    private final @Nullable ServerError error;

    /** Makes one of which the peer knows already, or cannot be told. */
    public TestFailure(String message) {
        this(null, null, message);
    }

    /** Makes one that a server reports as an error. */
    public TestFailure(ServerError error, String message) {
        this(ControlState.SERVER_ERROR, error, message);
    }

    /** Makes one that is reported by a state alone. */
    public TestFailure(ControlState reply, String message) {
        this(reply, null, message);
    }

    private TestFailure(@Nullable ControlState reply, @Nullable ServerError error, String message) {
        super(message, null, false, false);
        this.reply = reply;
        this.error = error;
    }

    @Nullable
    ControlState reply() {
        return reply;
    }

    @Nullable
    ServerError error() {
        return error;
    }

    /** Returns the cause, for this end's user. */
    public String reason() {
        return String.valueOf(getMessage());
    }
}
