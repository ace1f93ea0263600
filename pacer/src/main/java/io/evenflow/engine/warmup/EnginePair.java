package io.evenflow.engine.warmup;

import io.evenflow.Engine;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;

/**
 * The two engines of a warm-up.
 *
 * @param near the one that is set up like the application's
 * @param pollsNear whether that has no thread of its own
 * @param far the one for its peers, which falls silent when it is not polled
 */
record EnginePair(Engine near, boolean pollsNear, Engine far, BooleanSupplier timeUp) {
    /** A rest after a turn with no work, which leaves the CPU to the JIT. */
    private static final long REST_NS = 20_000;

    boolean isTimeUp() {
        return timeUp.getAsBoolean();
    }

    /** Gives the engines a turn. */
    void turn(boolean farIsSilent) throws InterruptedException {
        if (Thread.interrupted()) {
            throw new InterruptedException();
        }
        int work = (pollsNear ? near.poll() : 0) + (farIsSilent ? 0 : far.poll());
        if (work == 0 && far.nextDeadlineNs() - REST_NS > System.nanoTime()) {
            LockSupport.parkNanos(REST_NS);
        }
    }
}
