package io.evenflow.tfrc.core.spi;

import io.evenflow.flow.FlowSettings;
import org.agrona.DirectBuffer;
import org.jspecify.annotations.Nullable;

/** One end of a connection that carries data one way. */
public interface Connection {
    /** A deadline that never comes. */
    long NEVER = Long.MAX_VALUE;

    /** The ECN codepoint ECT(1), which is a nonce of 1 (RFC 3540). */
    int ECN_ECT_1 = 1;

    /** The ECN codepoint ECT(0). */
    int ECN_ECT_0 = 2;

    /** The ECN codepoint Congestion Experienced. */
    int ECN_CE = 3;

    /** The stages of a connection, in order. */
    enum State {
        CONNECTING,
        OPEN,
        CLOSING,
        CLOSED
    }

    /** Returns the stage reached. */
    State state();

    /** Returns why the connection failed, or null. */
    @Nullable
    Failure failure();

    /** Returns the settings in force, which the listening end may have narrowed by the time that it is open. */
    FlowSettings settings();

    /** Returns the best estimate of the round trip, or 0 if the protocol keeps none here. */
    default long rttNs() {
        return 0;
    }

    /** Returns the ID that tells this connection's datagrams from others on a shared socket, or 0 if it has none. */
    default long connectionId() {
        return 0;
    }

    /** Returns whether this end connects from a shared socket, and has learnt that its peer cannot serve one. */
    default boolean needsOwnSocket() {
        return false;
    }

    /** Takes one datagram from the peer's address, with its two ECN bits. No content makes it throw. */
    void onDatagram(DirectBuffer buffer, int offset, int length, int ecn, long nowNs);

    /**
     * Takes as many as it can at once of the datagrams that follow one just taken, in a buffer that GRO joined.
     *
     * @param previous where the datagram just taken starts
     * @param available how many of its length follow it
     * @return how many it took, which may be none
     */
    default int onRun(DirectBuffer buffer, int previous, int length, int available, int ecn, long nowNs) {
        return 0;
    }

    /** Takes the network's word that nothing listens at the peer's address, such as "connection refused". */
    void onUnreachable(String reason, long nowNs);

    /** Takes an error that may pass, such as "no route to host". It ends nothing, but explains a later timeout. */
    default void onPathError(String reason, long nowNs) {}

    /**
     * Takes a datagram with this connection's ID that came to the listener from another address than the peer's.
     *
     * @param source that address and port, as Linux writes a socket address
     * @param reply sends to it
     * @return whether the peer has now proved that it has moved there
     */
    default boolean onOtherAddress(
            DirectBuffer buffer, int offset, int length, DirectBuffer source, DatagramSender reply, long nowNs) {
        return false;
    }

    /**
     * Returns whether this end connected, could go on from a new address, and is getting no answers at its present one.
     */
    default boolean mayNeedNewAddress(long nowNs) {
        return false;
    }

    /** Notes that one end has a new IP address, so that what a sender has learnt of the path no longer holds. */
    default void onNewPath(long nowNs) {}

    /** Returns when {@link #onTimer} is next needed. Any other call may change it. */
    long deadlineNs();

    /** Does whatever is due. Afterwards the deadline is in the future. */
    void onTimer(long nowNs);

    /** Starts an orderly close, which ends in bounded time. */
    void close(long nowNs);

    /** Closes at once, as a failure, and tells the peer why if one datagram can. */
    void abort(Failure failure, long nowNs);
}
