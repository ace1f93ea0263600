package io.evenflow.pacer.agent;

import java.util.concurrent.atomic.AtomicBoolean;

/** Something that the pacing agent runs: when one of its alarms is due, or when any thread has poked it. */
public abstract class Task {
    final AtomicBoolean runRequested = new AtomicBoolean();
    final DeadlineHeap.Entry sendDeadline = new DeadlineHeap.Entry(this);
    final DeadlineHeap.Entry timerDeadline = new DeadlineHeap.Entry(this);
    boolean started;
    boolean ended;

    /** Takes up the task's resources, on the pacing thread, before it first runs. */
    protected abstract void start(long nowNs);

    /** Does what is due, and sets the alarms again. It may be called at any time. */
    protected abstract void run(long nowNs);

    /** Ends at once, as a failure, and frees everything. The task may not have started. */
    protected abstract void abort(String reason, long nowNs);

    /** Frees everything, for a task that was never admitted or has ended. */
    protected abstract void discard();
}
