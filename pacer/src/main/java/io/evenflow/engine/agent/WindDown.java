package io.evenflow.engine.agent;

import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.Failure;
import java.util.function.BooleanSupplier;

/** The orderly end of a pacing agent: it has every other task end, and waits a bounded time for that. */
public final class WindDown extends Task {
    /** Less than the 5 s after which Agrona's AgentRunner interrupts an agent that it is closing. */
    private static final long LIMIT_NS = 4_000_000_000L;

    private static final long CHECK_EVERY_NS = 1_000_000;

    private final PacingAgent agent;
    private final Failure reason;
    private final BooleanSupplier isNeeded;
    private final Runnable stop;
    private long limitNs;

    /**
     * Makes the task, for the agent to admit.
     *
     * @param reason the failure of whatever cannot end in order
     * @param isNeeded whether another agent may still give this one a connection
     * @param stop has the agent shut down
     */
    public WindDown(PacingAgent agent, Failure reason, BooleanSupplier isNeeded, Runnable stop) {
        this.agent = agent;
        this.reason = reason;
        this.isNeeded = isNeeded;
        this.stop = stop;
    }

    @Override
    protected void start(long nowNs) {
        limitNs = nowNs + LIMIT_NS;
        for (Task task : agent.refuseTasks(reason, null)) {
            if (!task.ended && !task.equals(this)) {
                task.windDown(reason, nowNs);
            }
        }
    }

    @Override
    protected void run(long nowNs) {
        if ((agent.taskCount() == 1 && !isNeeded.getAsBoolean()) || nowNs >= limitNs) {
            abort(reason, nowNs);
        } else {
            agent.setDeadlines(this, Connection.NEVER, nowNs + CHECK_EVERY_NS);
        }
    }

    @Override
    protected void abort(Failure cause, long nowNs) {
        agent.retire(this);
        discard();
    }

    @Override
    protected void discard() {
        stop.run();
    }
}
