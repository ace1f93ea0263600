package io.evenflow.flow;

/** Why the live controller has cut the rate. Later releases may add constants. */
public enum CutReason {
    /** It has not. */
    NONE,
    /** More was lost than the path loses by itself. */
    LOSS,
    /** A queue stood on the path. */
    QUEUE,
    /** A queue stood or overflowed, and the flow was much faster than TCP would be. */
    FAIRNESS,
    /** Routers marked packets with ECN. */
    MARKS,
    /** Data went unanswered. */
    SILENCE;

    private static final CutReason[] ALL = values();

    /** Returns the reason for a value of {@link Gauge#LAST_CUT}. One that only a later release knows is NONE. */
    public static CutReason of(double gauge) {
        return gauge >= 0 && gauge < ALL.length ? ALL[(int) gauge] : NONE;
    }
}
