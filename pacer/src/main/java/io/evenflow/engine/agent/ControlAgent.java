package io.evenflow.engine.agent;

import io.evenflow.tfrc.core.send.ControlLoop;
import java.lang.invoke.VarHandle;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** Runs the control loop on a thread of its own. */
public final class ControlAgent {
    /** While feedback is coming the thread sleeps this long at a time, so that it need not be woken. */
    private static final long SHORT_SLEEP_NS = 100_000;

    /** After this long without feedback it sleeps until it is woken. */
    private static final long SHORT_SLEEPS_FOR_NS = 10_000_000;

    private final ControlLoop loop = new ControlLoop(PacingAgent.MAX_TASKS, this::wake);
    private volatile @Nullable Thread sleeper;

    /** Returns the loop, which the pacing thread runs if this agent is given no thread. */
    public ControlLoop loop() {
        return loop;
    }

    /** Runs until stop turns true. Unparking the thread has it check that. */
    public void run(BooleanSupplier stop) {
        long heardNs = 0;
        while (!stop.getAsBoolean()) {
            long nowNs = System.nanoTime();
            heardNs = loop.hasFeedback() ? nowNs : heardNs;
            if (loop.doWork(nowNs) == 0) {
                sleep(nowNs - heardNs, nowNs);
            }
        }
    }

    private void sleep(long quietNs, long nowNs) {
        if (quietNs < SHORT_SLEEPS_FOR_NS) {
            LockSupport.parkNanos(SHORT_SLEEP_NS);
            return;
        }
        sleeper = Thread.currentThread();
        if (!loop.hasFeedback()) {
            LockSupport.parkNanos(loop.deadlineNs() - nowNs);
        }
        sleeper = null;
    }

    private void wake() {
        VarHandle.fullFence();
        LockSupport.unpark(sleeper);
    }
}
