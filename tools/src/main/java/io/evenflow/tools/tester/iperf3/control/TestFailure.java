package io.evenflow.tools.tester.iperf3.control;

/** Why a test cannot go on. A server passes the reply on to its client, if the connection still works. */
public final class TestFailure extends Exception {
    private static final long serialVersionUID = 1;

    /** What the peer is sent, which may be nothing. */
    final byte[] reply;

    /** Makes one of which the peer knows already, or cannot be told. */
    public TestFailure(String message) {
        this(new byte[0], message);
    }

    /** Makes one that a server reports as an error. */
    public TestFailure(ServerError error, String message) {
        this(error.reply(), message);
    }

    /** Makes one that is reported by a state alone. */
    public TestFailure(ControlState reply, String message) {
        this(new byte[] {reply.code}, message);
    }

    private TestFailure(byte[] reply, String message) {
        super(message, null, false, false);
        this.reply = reply;
    }

    /** Returns whether this end turns the peer away, rather than finding that it has gone. */
    public boolean hasReply() {
        return reply.length > 0;
    }

    /** Returns the cause, for this end's user. */
    public String reason() {
        return String.valueOf(getMessage());
    }
}
