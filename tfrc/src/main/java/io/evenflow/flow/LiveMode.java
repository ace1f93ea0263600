package io.evenflow.flow;

/** What the live controller is doing. Later releases may add constants. */
public enum LiveMode {
    /** The flow has another controller, or none. */
    NONE,
    /** Nothing shows that the flow congests the path, so the source sets the rate. */
    OPEN,
    /** The rate has been cut as an experiment: if the flow caused the loss or the queue, that will now fall. */
    TRIAL,
    /** The rate is held at what the path was measured to carry. */
    CRUISE,
    /** The rate rises, to find out whether the path carries more. */
    PROBE;

    private static final LiveMode[] ALL = values();

    /** Returns the mode for a value of {@link Gauge#LIVE_MODE}. One that only a later release knows is NONE. */
    public static LiveMode of(double gauge) {
        return gauge >= 0 && gauge < ALL.length ? ALL[(int) gauge] : NONE;
    }
}
