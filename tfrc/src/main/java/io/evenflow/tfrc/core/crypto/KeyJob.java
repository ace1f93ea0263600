package io.evenflow.tfrc.core.crypto;

import java.util.Objects;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One piece of work for a {@link KeyWorker}, and its result. Its owner polls it, so that an application that drives the
 * engine by its deadlines needs no other signal.
 */
public final class KeyJob<T> {
    /** How soon to look again at one that is not done. */
    public static final long POLL_NS = 1_000_000;

    private final KeyWorker worker;
    private final Supplier<T> work;
    private boolean submitted;

    private @Nullable T result;
    private @Nullable Throwable thrown;
    private volatile boolean done;

    /** Makes one that starts when it is first polled. The work must read nothing that its owner may change. */
    public KeyJob(KeyWorker worker, Supplier<T> work) {
        this.worker = worker;
        this.work = work;
    }

    /** Returns whether the result is there. If the worker has not yet taken the work, it is offered again. */
    public boolean poll() {
        submitted = submitted || worker.submit(this::run);
        return done;
    }

    private void run() {
        try {
            result = work.get();
        } catch (RuntimeException | Error e) {
            thrown = e;
        }
        done = true;
    }

    /** Returns the result of one that is done. What the work threw is thrown here, on its owner's thread. */
    public T result() {
        if (thrown != null) {
            throw new IllegalStateException("could not make a key: " + thrown, thrown);
        }
        return Objects.requireNonNull(result);
    }
}
