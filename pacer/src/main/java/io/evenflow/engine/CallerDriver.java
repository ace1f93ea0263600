package io.evenflow.engine;

import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import org.agrona.concurrent.Agent;
import org.jspecify.annotations.Nullable;

/** Lets the application's threads turn an engine, one at a time: by polling it, as an Agrona agent, or by waiting. */
final class CallerDriver implements Agent {
    /** A thread that drives the engine while it waits rests this long after a turn with no work. */
    private static final long WAITER_SLEEP_NS = 50_000;

    /** A thread that waits for the agent's thread looks this often whether that still lives. */
    private static final long AGENT_CHECK_NS = 50_000_000;

    private final Runner runner;
    private final RunnerGroup group;

    /** The thread that is in a turn now, if any. */
    private final AtomicReference<@Nullable Thread> turningThread = new AtomicReference<>();

    private final AtomicBoolean failureThrown = new AtomicBoolean();

    /** The thread that last ran the agent, or null if none has. */
    private volatile @Nullable Thread agentThread;

    CallerDriver(Runner runner, RunnerGroup group) {
        this.runner = runner;
        this.group = group;
    }

    @Override
    public String roleName() {
        return "evenflow-engine";
    }

    @Override
    public void onStart() {
        agentThread = Thread.currentThread();
        group.pollers.addCurrent();
        // A thread that waited for a flow may be in its last turn, whose callbacks must not overlap the duty cycle.
        while (turningThread.get() != null && !isInTurn()) {
            LockSupport.parkNanos(WAITER_SLEEP_NS);
        }
    }

    @Override
    public int doWork() {
        if (!isAgentThread()) {
            onStart();
        }
        return poll();
    }

    @Override
    public void onClose() {
        onStart();
        if (isInTurn()) {
            // A callback has closed the agent, so this turn is the last.
            runner.stop();
        } else {
            runner.finish();
            runner.awaitStopped();
        }
    }

    /** Does a turn. A failure of the engine is thrown only once, so that a loop that goes on is not flooded. */
    int poll() {
        group.pollers.addCurrent();
        int work = turn(false);
        if (group.cause() != null && runner.isStopped() && failureThrown.compareAndSet(false, true)) {
            throw group.exception();
        }
        return work;
    }

    /** Does a turn unless another thread is in one, or this one only waits and the agent has a thread. */
    int turn(boolean waits) {
        if (!turningThread.compareAndSet(null, Thread.currentThread())) {
            return 0;
        }
        try {
            return waits && runsElsewhere() ? 0 : runner.turnOrShutDown();
        } finally {
            turningThread.setRelease(null);
        }
    }

    boolean hasRunAsAgent() {
        return agentThread != null;
    }

    boolean isAgentThread() {
        return Thread.currentThread().equals(agentThread);
    }

    boolean isInTurn() {
        return Thread.currentThread().equals(turningThread.get());
    }

    private boolean runsElsewhere() {
        Thread thread = agentThread;
        return thread != null && !thread.equals(Thread.currentThread()) && thread.isAlive();
    }

    /** Waits for a latch. Unless an agent's thread turns the engine, nobody else may, so this thread does. */
    boolean await(CountDownLatch latch, long timeoutNs) throws InterruptedException {
        long startNs = System.nanoTime();
        for (long leftNs = timeoutNs;
                latch.getCount() > 0 && leftNs > 0;
                leftNs = timeoutNs - (System.nanoTime() - startNs)) {
            boolean elsewhere = runsElsewhere();
            long restNs = Math.min(leftNs, elsewhere ? AGENT_CHECK_NS : WAITER_SLEEP_NS);
            if ((elsewhere || turn(true) == 0) && latch.await(restNs, TimeUnit.NANOSECONDS)) {
                break;
            }
        }
        return latch.getCount() == 0;
    }
}
