package io.evenflow;

/**
 * Which threads run an engine's two agents: the one that paces, and the one that runs the controllers. Later releases
 * may add constants.
 */
public enum Threading {
    /** A thread for each. The default with four CPUs or more. */
    DEDICATED,
    /** One thread for both. The default with fewer than four CPUs. */
    SHARED,
    /**
     * None: the application calls {@link Engine#poll()}. A thread that waits for a flow polls meanwhile. SRT's keys are
     * still derived on a thread of the engine's own.
     */
    CALLER
}
