package io.evenflow.engine.warmup;

import io.evenflow.Engine;
import java.nio.ByteBuffer;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import org.agrona.LangUtil;
import org.agrona.concurrent.AgentInvoker;
import org.agrona.concurrent.UnsafeBuffer;
import org.agrona.concurrent.status.CountersManager;

/** The two engines of a warm-up, and its time limit. */
final class EnginePair {
    /** A rest after a turn with no work, which leaves the CPU to the JIT. */
    private static final long REST_NS = 20_000;

    private static final int COUNTERS = 512;

    /** The one that is set up like the application's. */
    final Engine near;

    /** The one for its peers, which falls silent when it is not polled. */
    final Engine far;

    private final boolean pollsNear;
    private final BooleanSupplier timeUp;
    private final AgentInvoker counters;

    EnginePair(Engine near, boolean pollsNear, Engine far, BooleanSupplier timeUp) {
        this.near = near;
        this.pollsNear = pollsNear;
        this.far = far;
        this.timeUp = timeUp;
        CountersManager unread = new CountersManager(
                new UnsafeBuffer(ByteBuffer.allocateDirect(COUNTERS * CountersManager.METADATA_LENGTH)),
                new UnsafeBuffer(ByteBuffer.allocateDirect(COUNTERS * CountersManager.COUNTER_LENGTH)));
        counters = new AgentInvoker(LangUtil::rethrowUnchecked, null, near.countersAgent(unread));
        counters.start();
    }

    boolean isTimeUp() {
        return timeUp.getAsBoolean();
    }

    /** Gives the engines a turn. */
    void turn(boolean farIsSilent) throws InterruptedException {
        if (Thread.interrupted()) {
            throw new InterruptedException();
        }
        int work = (pollsNear ? near.poll() : 0) + (farIsSilent ? 0 : far.poll()) + counters.invoke();
        if (work == 0 && far.nextDeadlineNs() - REST_NS > System.nanoTime()) {
            LockSupport.parkNanos(REST_NS);
        }
    }
}
