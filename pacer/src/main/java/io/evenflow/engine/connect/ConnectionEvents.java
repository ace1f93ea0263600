package io.evenflow.engine.connect;

import io.evenflow.EvenflowException;
import io.evenflow.Flow;
import io.evenflow.Flow.ConnectionListener;
import io.evenflow.engine.agent.EngineLog;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Tells listeners of connections and errors, on the pacing thread. A listener can be added only once the first attempt
 * has begun, so it is first told what it has missed of the latest.
 */
public final class ConnectionEvents {
    private final EngineLog log;
    private final Runnable waker;
    private final List<ConnectionListener> listeners = new ArrayList<>();
    private final List<Consumer<ConnectionListener>> ofLatestConnection = new ArrayList<>();
    private @Nullable EvenflowException latestError;

    // Guarded by this, which is never held while a listener runs.
    private List<ConnectionListener> newcomers = new ArrayList<>();
    private boolean ended;

    /** The waker has the owner call {@link #welcome}. */
    public ConnectionEvents(EngineLog log, Runnable waker) {
        this.log = log;
        this.waker = waker;
    }

    /** Adds a listener, from any thread. After the end, it catches up on that thread. */
    public void add(ConnectionListener listener) {
        Objects.requireNonNull(listener);
        synchronized (this) {
            if (!ended) {
                newcomers.add(listener);
                waker.run();
                return;
            }
        }
        catchUp(listener);
    }

    /** Brings the listeners that have been added up to date. */
    public void welcome() {
        List<ConnectionListener> added;
        synchronized (this) {
            if (newcomers.isEmpty()) {
                return;
            }
            added = newcomers;
            newcomers = new ArrayList<>();
        }
        listeners.addAll(added);
        added.forEach(this::catchUp);
    }

    private void catchUp(ConnectionListener listener) {
        ofLatestConnection.forEach(event -> log.runListener(() -> event.accept(listener)));
        EvenflowException error = latestError;
        if (error != null) {
            log.runListener(() -> listener.onError(error));
        }
    }

    public void onConnecting(Flow connection) {
        ofLatestConnection.clear();
        latestError = null;
        record(listener -> listener.onConnecting(connection));
    }

    public void onOpen(Flow connection) {
        record(listener -> listener.onOpen(connection));
    }

    public void onClose(Flow connection) {
        record(listener -> listener.onClose(connection));
    }

    public void onError(EvenflowException error) {
        latestError = error;
        log.debug(() -> "an attempt to open failed: " + error.getMessage());
        tell(listener -> listener.onError(error));
    }

    /** Keeps later listeners from hearing of an error that has passed. */
    public void forgetError() {
        latestError = null;
    }

    private void record(Consumer<ConnectionListener> event) {
        ofLatestConnection.add(event);
        tell(event);
    }

    private void tell(Consumer<ConnectionListener> event) {
        listeners.forEach(listener -> log.runListener(() -> event.accept(listener)));
    }

    /** Marks that there will be no more events, and returns whether anyone has listened. */
    public boolean end() {
        synchronized (this) {
            ended = true;
        }
        welcome();
        return !listeners.isEmpty();
    }
}
