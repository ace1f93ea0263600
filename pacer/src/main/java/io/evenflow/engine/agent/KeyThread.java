package io.evenflow.engine.agent;

import io.evenflow.tfrc.core.crypto.KeyWorker;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;

/**
 * The thread that derives keys. It starts with its first work, which a wire submits as it is made, so that it does not
 * inherit a pacing thread's pin.
 */
final class KeyThread implements KeyWorker, AutoCloseable {
    /** The most pieces of work that wait. */
    private static final int MAX_WAITING = 64;

    private final ThreadPoolExecutor executor = new ThreadPoolExecutor(
            1,
            1,
            0,
            TimeUnit.SECONDS,
            new ArrayBlockingQueue<>(MAX_WAITING),
            Thread.ofPlatform().daemon().name("evenflow-keys").factory());

    @Override
    public boolean submit(Runnable work) {
        // A full queue is the usual reason, and an exception would cost the pacing thread a stack trace at each poll.
        if (executor.getQueue().remainingCapacity() == 0) {
            return false;
        }
        try {
            executor.execute(work);
            return true;
        } catch (RejectedExecutionException fullOrClosed) {
            return false;
        }
    }

    /** Drops the work that waits. The thread ends once it has finished the piece at hand. */
    @Override
    public void close() {
        executor.shutdownNow();
    }
}
