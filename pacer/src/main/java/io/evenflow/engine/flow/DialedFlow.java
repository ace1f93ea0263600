package io.evenflow.engine.flow;

import io.evenflow.EvenflowException;
import io.evenflow.Flow.ConnectionListener;
import io.evenflow.FlowAddress;
import io.evenflow.engine.connect.ConnectionEvents;
import io.evenflow.engine.connect.Dialer;
import io.evenflow.engine.host.Shortage;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Protocol.Ability;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.Failure;
import org.jspecify.annotations.Nullable;

/**
 * A flow that opens in the background, and may outlive its connections. Each connection is an ordinary flow, which a
 * {@link Dialer} makes. This task watches it, and decides whether another follows.
 */
abstract class DialedFlow extends DialedStatus {
    /** All flows look for a silent peer on one tick, about four times a second, so that the thread wakes only once. */
    private static final long WATCH_TICK_NS = 1 << 28;

    final Runnable waker = () -> agent.requestRun(this);

    private final Dialer<AbstractFlow> dialer;
    private final ConnectionEvents events;
    private final boolean sends;

    /** The connection in use, and what is known of it. */
    private @Nullable AbstractFlow current;

    private @Nullable SilenceDetector silence;
    private boolean announced;
    private boolean toldToEnd;

    /** What the flow closes with, once it is over and its last connection has ended. */
    private @Nullable Failure outcome;

    private long drainByNs = Connection.NEVER;

    /** Takes the settings that were asked for, and what the protocol makes of them. */
    DialedFlow(DialContext context, FlowAddress address, FlowSettings asked, FlowSettings checked, boolean sends) {
        super(context.agent(), address, checked.withReconnect(asked.reconnect()));
        this.sends = sends;
        events = new ConnectionEvents(agent.log(), waker);
        dialer = new Dialer<>(
                address,
                reconnects,
                context.threads(),
                waker,
                literal -> Shortage.explained(
                        () -> context.factory().prepare(literal, asked, sends).make(this::make)));
    }

    /** Makes a connection, on another thread. */
    abstract AbstractFlow make(FlowParts parts);

    /** Learns which connection is in use: one that has been made, the same once it is open, or none. */
    void use(@Nullable AbstractFlow connection, boolean open) {}

    /** Returns whether payloads have been accepted, and wait for the first connection. */
    boolean hasEarlyPayloads() {
        return false;
    }

    /** Returns whether a connection that has ended took any of the stream. */
    boolean hasCarriedData(AbstractFlow connection) {
        return connection.get(Counter.PACKETS_RECEIVED) > 0;
    }

    /** Returns whether the application has no more to send. */
    boolean isExhausted() {
        return false;
    }

    @Override
    public final void onConnection(ConnectionListener listener) {
        events.add(listener);
    }

    @Override
    public final void stopReconnecting() {
        reconnects = false;
        waker.run();
    }

    @Override
    protected final void run(long nowNs) {
        events.welcome();
        watchConnections(nowNs);
        Failure asked = abortion;
        if (asked != null) {
            totals.live().forEach(each -> each.abortSoon(asked));
        }
        if (!over) {
            obey(asked, nowNs);
        }
        if (!over) {
            dial(nowNs);
        }
        // An attempt that was given up may still hold a port, or payloads that are yet to be counted.
        if (over && totals.live().isEmpty() && !dialer.isDiscarding()) {
            end();
            return;
        }
        long watchNs = followName(nowNs) ? AbstractFlow.onTick(nowNs + 1, WATCH_TICK_NS) : Connection.NEVER;
        agent.setDeadlines(this, Connection.NEVER, Math.min(Math.min(dialer.deadlineNs(), watchNs), drainByNs));
    }

    private void watchConnections(long nowNs) {
        for (int i = totals.live().size() - 1; i >= 0; i--) {
            AbstractFlow connection = totals.live().get(i);
            // Read first, or a connection could open and close between the two tests.
            boolean ended = connection.state() == State.CLOSED;
            if (connection.equals(current) && !announced && connection.openedNs() != 0) {
                announced = true;
                settings = connection.settings().withReconnect(settings.reconnect());
                opened = connection;
                use(connection, true);
                publishOpen(State.OPEN, connection.openedNs());
                events.onOpen(connection);
            }
            if (ended) {
                totals = totals.afterEndOf(connection);
                if (connection.equals(current)) {
                    onEndOfCurrent(connection, nowNs);
                }
                events.onClose(connection);
            }
        }
    }

    private void onEndOfCurrent(AbstractFlow connection, long nowNs) {
        current = null;
        silence = null;
        use(null, false);
        Failure failure = failureOf(connection);
        FailureCause cause = failure == null ? null : failure.cause();
        // What followed a part of a whole stream would be spliced to it, and what followed all of it would be another.
        boolean wholeHasBegun =
                connection.settings().whole() && (hasCarriedData(connection) || (!sends && failure == null));
        if (!reconnects
                || toldToEnd
                || (finishing && abortion == null)
                || wholeHasBegun
                || isExhausted()
                || cause == FailureCause.ENGINE_CLOSED
                || cause == FailureCause.CALLBACK_FAILED) {
            conclude(failure);
        } else {
            dialer.onConnectionEnd(announced, nowNs - connection.openedNs());
            dialer.dial();
        }
    }

    private static @Nullable Failure failureOf(AbstractFlow connection) {
        return connection
                .failureCause()
                .map(cause -> new Failure(cause, connection.failure().orElseThrow()))
                .orElse(null);
    }

    /** Does what the application has asked for: to abort, to finish, or to make no further connection. */
    private void obey(@Nullable Failure asked, long nowNs) {
        AbstractFlow connection = current;
        if (connection != null) {
            toldToEnd = asked != null || finishing;
            drainByNs = Connection.NEVER;
            if (toldToEnd || !reconnects) {
                dialer.cancel(this::discardUnused);
            }
            if (asked == null && finishing) {
                connection.finish();
            }
        } else if (asked != null) {
            conclude(named(asked));
        } else if (finishing && hasEarlyPayloads()) {
            drainByNs = Math.min(drainByNs, nowNs + settings.drainTimeout().toNanos());
            if (nowNs >= drainByNs) {
                conclude(named(new Failure(FailureCause.INCOMPLETE, "the drain timeout passed before it opened")));
            }
        } else if (finishing) {
            conclude(settings.whole() ? named(Failure.CUT_SHORT) : null);
        } else if (!reconnects && settings.reconnect()) {
            conclude(named(new Failure(FailureCause.ABORTED, "it stopped reconnecting while it had no connection")));
        }
    }

    private Failure named(Failure reason) {
        String host = address.host().contains(":") ? "[" + address.host() + "]" : address.host();
        return new Failure(reason.cause(), host + ":" + address.port() + ": " + reason.reason());
    }

    private void dial(long nowNs) {
        try {
            AbstractFlow made = dialer.poll(nowNs);
            if (made != null) {
                admit(made);
                adopt(made, nowNs);
            }
        } catch (EvenflowException e) {
            if (current != null) {
                // A move has failed. The old connection stays in use until one succeeds.
                dialer.dial();
            } else {
                boolean strandsPayloads = finishing && hasEarlyPayloads();
                use(null, false);
                if (reconnects && !strandsPayloads && dialer.shouldRetry(e)) {
                    dialer.dial();
                } else {
                    conclude(new Failure(e.failureCause(), String.valueOf(e.getMessage())));
                }
            }
            events.onError(e);
        }
    }

    private void admit(AbstractFlow made) {
        made.isConnection = true;
        try {
            made.agent.admit(made);
        } catch (EvenflowException e) {
            countDiscarded(made);
            throw e;
        }
    }

    private void adopt(AbstractFlow made, long nowNs) {
        AbstractFlow replaced = current;
        if (latest != null) {
            local.add(Counter.RECONNECTIONS, 1);
        }
        current = made;
        announced = false;
        totals = totals.with(made);
        latest = made;
        boolean hasPeer = sends || address.protocol().has(Ability.HANDSHAKE);
        silence = hasPeer && dialer.hasNamedHost() ? new SilenceDetector(made, sends, nowNs) : null;
        use(made, false);
        if (replaced != null) {
            replaced.finish();
        }
        events.onConnecting(made);
        made.onOpen(waker);
        made.onClose(waker);
        // It may have been told to end meanwhile.
        waker.run();
    }

    /** Moves if the peer is silent and its name has left its address. Returns whether that is still to be watched. */
    private boolean followName(long nowNs) {
        AbstractFlow connection = current;
        if (connection == null || silence == null || !reconnects || toldToEnd) {
            return false;
        } else if (connection.settings().whole() && announced) {
            return false;
        }
        if (totals.live().size() == 1 && silence.isSilent(nowNs) && dialer.hasMoved(nowNs)) {
            if (sends && !settings.whole() && !address.options().containsKey("localport")) {
                // The old connection takes offers until the new one can, so the move leaves no gap.
                dialer.dial();
            } else {
                // A handler gets one connection's payloads at a time, and a local port has one socket.
                connection.abort("its name now has another address");
            }
        }
        return true;
    }

    private void conclude(@Nullable Failure failure) {
        over = true;
        outcome = failure;
        reconnects = false;
        drainByNs = Connection.NEVER;
        use(null, false);
        dialer.cancel(this::discardUnused);
    }

    /** Frees a connection that was made too late. */
    private void discardUnused(AbstractFlow connection) {
        connection.discard();
        countDiscarded(connection);
    }

    /** A connection that was never used may still have taken the early payloads. */
    private void countDiscarded(AbstractFlow unused) {
        local.add(Counter.PAYLOADS_DISCARDED, unused.get(Counter.PAYLOADS_DISCARDED));
    }

    private void end() {
        agent.retire(this);
        events.end();
        publishClosed(outcome);
    }

    @Override
    protected final void abort(Failure reason, long nowNs) {
        toldToEnd = true;
        for (AbstractFlow connection : totals.live()) {
            if (!connection.agent.equals(agent)) {
                connection.abortSoon(reason);
            } else if (connection.state() != State.CLOSED) {
                connection.abort(reason, nowNs);
            }
        }
        watchConnections(nowNs);
        if (!over) {
            conclude(named(reason));
        }
        // These run on other threads, which will end them soon.
        totals.live().forEach(events::onClose);
        end();
    }

    @Override
    protected final void discard() {
        use(null, false);
    }
}
