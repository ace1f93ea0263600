package io.evenflow;

/** A failure whose message names the cause, in one line that is fit to show to a user. */
public final class EvenflowException extends RuntimeException {
    private static final long serialVersionUID = 1L;

    /** Makes one without a cause. */
    public EvenflowException(String message) {
        super(message);
    }

    /** Makes one with a cause. */
    public EvenflowException(String message, Throwable cause) {
        super(message, cause);
    }
}
