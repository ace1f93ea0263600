package io.evenflow.engine.connect;

import io.evenflow.EvenflowException;
import io.evenflow.flow.FailureCause;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A question that is asked before each attempt: the addresses of a name, or the passphrase in a file. The last answer
 * stands while asking fails or hangs, since it may well be right still.
 */
final class Query {
    private final Supplier<CompletableFuture<List<String>>> asker;
    private final FailureCause causeOfSilence;
    private final String silence;
    private @Nullable CompletableFuture<List<String>> pending;
    private List<String> known = List.of();
    private @Nullable Throwable failure;

    /** The cause and the text are those of the error when there is no answer in time. */
    Query(Supplier<CompletableFuture<List<String>>> asker, FailureCause causeOfSilence, String silence) {
        this.asker = asker;
        this.causeOfSilence = causeOfSilence;
        this.silence = silence;
    }

    /** Asks, unless the last question is still open, and has the waker run at the answer. */
    @SuppressWarnings("FutureReturnValueIgnored") // The outcome is read from the pending future itself.
    void ask(Runnable waker) {
        if (!isPending()) {
            pending = asker.get();
            pending.whenComplete((_, _) -> waker.run());
        }
    }

    /** Takes the answer if it has come, and returns whether it is still to come. */
    boolean isPending() {
        if (pending != null && pending.isDone()) {
            failure = pending.isCompletedExceptionally() ? pending.exceptionNow() : null;
            known = failure == null ? pending.resultNow() : known;
            pending = null;
        }
        return pending != null;
    }

    /** Returns the last answer, which is empty if there has been none. */
    List<String> known() {
        return known;
    }

    /**
     * Returns the last answer.
     *
     * @throws EvenflowException if there has been none, after a wait of so many seconds
     */
    List<String> require(long waitedSeconds) {
        if (!known.isEmpty()) {
            return known;
        }
        throw pending == null && failure != null
                ? ConnectThreads.explain(failure)
                : new EvenflowException(causeOfSilence, silence + " in " + waitedSeconds + " s", null);
    }
}
