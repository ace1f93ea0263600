package io.evenflow.tools.console;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/** How long the process waits after Ctrl-C or SIGTERM for its command to finish, before it gives up on it. */
public final class SignalGrace {
    /** Longer than a flow's close and an engine's together. */
    private static final Duration USUAL = Duration.ofSeconds(15);

    private static volatile Duration extra = Duration.ZERO;

    private SignalGrace() {}

    /** Gives more time to a command that has begun to close, and knows how long that can take. */
    public static void extendBy(Duration more) {
        extra = more;
    }

    /** Returns the command's exit status, or the other one if it has none in time. */
    public static int await(CompletableFuture<Integer> status, int otherwise) {
        int early = within(USUAL, status, otherwise);
        return extra.isZero() ? early : within(extra, status, otherwise);
    }

    private static int within(Duration limit, CompletableFuture<Integer> status, int otherwise) {
        return status.copy()
                .completeOnTimeout(otherwise, limit.toNanos(), TimeUnit.NANOSECONDS)
                .join();
    }
}
