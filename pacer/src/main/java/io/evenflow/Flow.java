package io.evenflow;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.FlowStats;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.StatsView;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.Optional;

/** One end of a flow of datagrams. Its figures stay readable after it has closed. */
public interface Flow extends StatsView, AutoCloseable {
    /**
     * The stages of a flow, in order. One that reconnects goes back to {@link #CONNECTING}. Later releases may add
     * constants, but {@link #CLOSED} stays the last.
     */
    enum State {
        /** The handshake is under way. */
        CONNECTING,
        /** Data may flow. */
        OPEN,
        /** An orderly close is under way. */
        CLOSING,
        /** It has ended, well or with a {@link Flow#failure()}. */
        CLOSED
    }

    /** Returns the stage reached. */
    State state();

    /** Returns why the flow failed, in one line, if it did. */
    Optional<String> failure();

    /** Returns the kind of failure, if the flow failed, for a program to act on. */
    Optional<FailureCause> failureCause();

    /**
     * Adds a listener that runs once the flow has opened: on the pacing thread, or on this one if it has opened
     * already. It never runs if the handshake fails. An exception from it is logged, and the flow goes on.
     */
    void onOpen(Runnable listener);

    /** Adds a listener that runs once the flow has closed, well or with a failure, in the way of {@link #onOpen}. */
    void onClose(Runnable listener);

    /**
     * Adds a listener to each connection of a flow that {@linkplain FlowSettings#withReconnect reconnects}, for which
     * {@link #onOpen} and {@link #onClose} run only once. It is first told what it has missed of the latest connection.
     * Any other flow has one connection at most.
     */
    void onConnection(ConnectionListener listener);

    /** Makes the present connection the flow's last. Without one, the flow closes. */
    void stopReconnecting();

    /**
     * Waits for the handshake, which gives up by itself after a few seconds, unless the flow reconnects. A multicast
     * receiver has none: it waits for its first packet, or for its close.
     *
     * @throws EvenflowException if the flow ended without having opened
     */
    void awaitOpen() throws InterruptedException;

    /** Waits for the flow to end, and returns whether it has. */
    boolean awaitClosed(Duration timeout) throws InterruptedException;

    /** Returns the settings in force. Once open, they are those that the listening end granted, if it is Evenflow. */
    FlowSettings settings();

    /** Returns this end's socket, and what is really in use on it. Its port is 0 until the flow has had one. */
    SocketInfo socket();

    /** Returns the {@link System#nanoTime()} at which the flow opened, or 0 before then. */
    long openedNs();

    /** Returns one of this end's counters, without allocating. */
    @Override
    long get(Counter counter);

    /** Returns one of this end's gauges, without allocating. */
    @Override
    double get(Gauge gauge);

    /** Returns a copy of all that this end has measured. */
    FlowStats stats();

    /**
     * Returns what the other end has measured, if any of it has arrived. The end that connected fetches it at each
     * report interval, and both ends have the final figures after an orderly close. It is always empty on a plain or a
     * multicast flow, and with a DCCP peer that is not Evenflow.
     */
    Optional<FlowStats> peerStats();

    /** Returns the figures of {@link #peerStats} without copying them. They are 0 until they have arrived. */
    StatsView peerView();

    /** Returns the address of the receiver that sets a multicast sender's rate, while there is one. */
    Optional<InetSocketAddress> limitingReceiver();

    /**
     * Starts an orderly close, and returns at once. A {@link Sender} first sends what it has queued, for as long as
     * there is progress. If it must leave any of that unsent, it fails. So does any other end of a whole stream that
     * has not reached its end.
     */
    void finish();

    /**
     * Ends the flow at once as a failure, and returns without waiting. The peer fails too, with this reason if the
     * protocol can carry it. Use it when the source of a whole stream breaks, since a close would mark the stream as
     * complete.
     */
    void abort(String reason);

    /**
     * Does {@link #finish}, and waits for the flow to end. It does not wait inside one of the engine's callbacks, or on
     * the thread that runs {@link Engine#agent()}.
     */
    @Override
    void close();

    /**
     * Hears of each connection of a flow that {@linkplain FlowSettings#withReconnect reconnects}. It runs on the pacing
     * thread, so it must not block. An exception from it is logged, and the flow goes on.
     *
     * <p>A connection is a {@link Flow} with its own socket, settings, figures and failure, and that of a
     * {@link Sender} is a {@code Sender}. Aborting it makes the flow connect again.
     */
    interface ConnectionListener {
        /** A connection has its socket, and has begun its handshake. */
        default void onConnecting(Flow connection) {}

        /** Its handshake is done. */
        default void onOpen(Flow connection) {}

        /** It has ended, whether or not it had opened. Its {@link Flow#failure()} says why. */
        default void onClose(Flow connection) {}

        /** An attempt has failed before it had a socket, as it does for an unknown host or a missing route. */
        default void onError(EvenflowException error) {}
    }
}
