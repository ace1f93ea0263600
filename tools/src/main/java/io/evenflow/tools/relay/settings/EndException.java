package io.evenflow.tools.relay.settings;

import io.evenflow.EvenflowException;
import java.io.Serial;
import org.jspecify.annotations.Nullable;

/** A mistake in one of a stream's addresses. It says which, so that a file's reader can give the line. */
public final class EndException extends IllegalArgumentException {
    @Serial
    private static final long serialVersionUID = 1;

    private final boolean sends;
    private final int index;

    EndException(boolean sends, int index, @Nullable String message) {
        super(message);
        this.sends = sends;
        this.index = index;
    }

    /** Runs a check of one end, and puts its failure down to that end. */
    static void check(boolean sends, int index, Runnable check) {
        try {
            check.run();
        } catch (IllegalArgumentException | EvenflowException e) {
            throw new EndException(sends, index, e.getMessage());
        }
    }

    /** Returns whether the end is an output. */
    public boolean sends() {
        return sends;
    }

    /** Returns its place among the inputs or the outputs, from 0. */
    public int index() {
        return index;
    }
}
