package io.evenflow.engine;

/** What runs one pacing agent, as those who turn it and stop it see it. */
interface Runner {
    /** Does a turn on an application's thread, and shuts down once the engine is stopping. */
    int turnOrShutDown();

    /** Has the flows close in order, and then the threads stop, without waiting for that. */
    void finish();

    /** Starts the engine's close. An agent's flows get time to end, since their own closes did not wait. */
    void beginClose();

    /** Has the threads stop, without waiting for that. */
    void stop();

    /** Returns whether it has shut down. */
    boolean isStopped();

    /** Waits for that, for five seconds at most. */
    void awaitStopped();
}
