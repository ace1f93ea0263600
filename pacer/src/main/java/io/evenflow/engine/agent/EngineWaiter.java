package io.evenflow.engine.agent;

import java.util.concurrent.CountDownLatch;

/** Whoever turns an engine's loop, as seen by a thread that waits for the engine to do something. */
public interface EngineWaiter {
    /** Waits for a latch, and returns whether it opened. Inside one of the engine's callbacks it cannot wait. */
    boolean await(CountDownLatch latch, long timeoutNs) throws InterruptedException;

    /** Returns whether this thread runs the engine as an Agrona agent, so that waiting would hold up a duty cycle. */
    boolean isAgentThread();
}
