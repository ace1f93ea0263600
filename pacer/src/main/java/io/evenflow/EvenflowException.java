package io.evenflow;

import io.evenflow.flow.FailureCause;
import org.jspecify.annotations.Nullable;

/** A failure whose message names the cause, in one line that is fit to show to a user. */
public final class EvenflowException extends RuntimeException {
    private static final long serialVersionUID = 1L;

    private final FailureCause failureCause;

    /** Makes one without a cause. */
    public EvenflowException(String message) {
        this(FailureCause.OTHER, message, null);
    }

    /** Makes one with a cause. */
    public EvenflowException(String message, Throwable cause) {
        this(FailureCause.OTHER, message, cause);
    }

    /** Makes one of a known kind. */
    public EvenflowException(FailureCause failureCause, String message, @Nullable Throwable cause) {
        super(message, cause);
        this.failureCause = failureCause;
    }

    /** Returns the kind of failure, for a program to act on. The wording of the message may change between releases. */
    public FailureCause failureCause() {
        return failureCause;
    }
}
