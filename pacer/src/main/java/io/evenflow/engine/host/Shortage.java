package io.evenflow.engine.host;

import io.evenflow.EvenflowException;
import io.evenflow.flow.FailureCause;
import io.evenflow.linux.LimitFailures;
import java.util.Optional;
import java.util.function.Supplier;

/** Turns a limit that this process has reached into the messages and exceptions that users get. */
public final class Shortage {
    private Shortage() {}

    /** Returns one line that names the limit, if one lies behind a failure. */
    public static Optional<String> behind(Throwable failure) {
        return LimitFailures.behind(failure);
    }

    /** Returns an exception's message, with the limit that lies behind it if the message does not name that. */
    public static String messageOf(Exception failure) {
        String message = String.valueOf(failure.getMessage());
        return behind(failure)
                .filter(limit -> limit.contains(" ("))
                .map(limit -> limit.substring(limit.indexOf(" (")))
                .filter(figure -> !message.contains(figure))
                .map(message::concat)
                .orElse(message);
    }

    /** Throws an {@link EvenflowException} in the place of a failure that a limit lies behind, and else returns. */
    public static void throwIfBehind(Throwable failure) {
        Optional<String> limit = behind(failure);
        boolean saysSo = failure instanceof EvenflowException e && e.failureCause() == FailureCause.SYSTEM_ERROR;
        if (limit.isPresent() && !saysSo) {
            throw new EvenflowException(FailureCause.SYSTEM_ERROR, limit.get(), failure);
        }
    }

    /** Does something, and gives any limit that it meets as an {@link EvenflowException}. */
    public static <T> T explained(Supplier<T> work) {
        try {
            return work.get();
        } catch (RuntimeException | Error e) {
            throwIfBehind(e);
            throw e;
        }
    }
}
