package io.evenflow.engine.agent;

import io.evenflow.tfrc.core.spi.Failure;
import java.util.concurrent.atomic.AtomicBoolean;

/** Something that the pacing agent runs: when one of its deadlines is due, or when any thread has asked for a run. */
public abstract class Task {
    final AtomicBoolean runRequested = new AtomicBoolean();
    final DeadlineHeap.Entry<Task> sendDeadline = new DeadlineHeap.Entry<>(this);
    final DeadlineHeap.Entry<Task> timerDeadline = new DeadlineHeap.Entry<>(this);
    boolean isLiveStream;
    boolean started;
    boolean ended;
    long patienceNs = NapPolicy.MAX_NAP_NS;

    /** Takes up the task's resources, on the pacing thread, before it first runs. */
    protected void start(long nowNs) {}

    /** Does what is due, and sets the deadlines again. It may be called at any time. */
    protected abstract void run(long nowNs);

    /** Returns false for a flow that only stands for others, and so is no load itself. */
    protected boolean carriesData() {
        return true;
    }

    /** Returns true for a connection of such a flow. The application knows only the flow. */
    protected boolean isConnection() {
        return false;
    }

    /** Returns whether it needs a run, for a task that the agent {@linkplain PacingAgent#watch watches}. */
    protected boolean hasNews() {
        return false;
    }

    /** Does, a few microseconds before its send is due, whatever would otherwise delay that send. */
    protected void beforeSend(long nowNs) {}

    /** Ends at once, as a failure, and frees everything. The task may not have started. */
    protected abstract void abort(Failure reason, long nowNs);

    /** Starts to end, in order if it can, because the engine is about to close. */
    protected void windDown(Failure reason, long nowNs) {
        abort(reason, nowNs);
    }

    /** Shows the application that the task has ended, unless it has shown that. The engine will not run it again. */
    protected void abandon(Failure reason) {}

    /** Frees everything, for a task that was never admitted or has ended. */
    protected abstract void discard();
}
