package io.evenflow.tfrc.core.spi;

import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.stats.Measurements;
import org.jspecify.annotations.Nullable;

/**
 * An end that has no handshake, as in a plain flow or a multicast session. Unless a subclass says otherwise, its
 * settings are its own, it has no timers, and closes at once.
 */
public abstract class HandshakelessConnection implements Connection {
    protected FlowSettings settings;
    protected final Measurements local;
    protected State state;
    protected @Nullable Failure failure;

    /** Starts in the given stage. */
    protected HandshakelessConnection(FlowSettings settings, ConnectionContext context, State state) {
        this.settings = settings;
        this.local = context.local();
        this.state = state;
    }

    @Override
    public final State state() {
        return state;
    }

    @Override
    public final @Nullable Failure failure() {
        return failure;
    }

    @Override
    public final FlowSettings settings() {
        return settings;
    }

    /** Ends nothing: a host may start later or come back, and its absence says nothing about a group. */
    @Override
    public void onUnreachable(String reason, long nowNs) {}

    @Override
    public long deadlineNs() {
        return NEVER;
    }

    @Override
    public void onTimer(long nowNs) {}

    @Override
    public void close(long nowNs) {
        state = State.CLOSED;
    }

    @Override
    public void abort(Failure why, long nowNs) {
        if (state != State.CLOSED) {
            failure = why;
            state = State.CLOSED;
        }
    }
}
