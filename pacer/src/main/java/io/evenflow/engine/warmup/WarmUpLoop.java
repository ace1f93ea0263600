package io.evenflow.engine.warmup;

import io.evenflow.EvenflowException;
import io.evenflow.engine.host.Shortage;
import java.lang.management.CompilationMXBean;
import java.lang.management.ManagementFactory;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Repeats a pass of short rounds until the JIT has settled. A failure ends it with only a notice, since the real flows
 * may not need loopback.
 */
public final class WarmUpLoop {
    static final String NOTICE = "going on without a warm-up: ";

    /** The JIT has settled once a pass keeps it busy for less than this. */
    private static final long SETTLED_MS = 30;

    /** A piece of work that takes about a tenth of a second, once its code is loaded. */
    @FunctionalInterface
    public interface Round {
        /** Runs it, and throws {@link EvenflowException} if it fails. */
        void run() throws InterruptedException;
    }

    private final List<? extends Round> pass;
    private final Consumer<String> notices;
    private int passesLeft;
    private int next;
    private long compiledMs;

    /** Takes the rounds of one pass, and reads that list only as it runs them. */
    public WarmUpLoop(List<? extends Round> pass, int maxPasses, Consumer<String> notices) {
        this.pass = pass;
        this.notices = notices;
        passesLeft = maxPasses;
    }

    /** Returns whether no round is left. */
    public boolean isDone() {
        return passesLeft <= 0;
    }

    /** Runs the next round. */
    public void runRound() throws InterruptedException {
        try {
            pass.get(next).run();
            next = (next + 1) % pass.size();
            if (next == 0) {
                passesLeft = hasSettled() ? 0 : passesLeft - 1;
            }
        } catch (EvenflowException e) {
            giveUp(e.getMessage());
        } catch (RuntimeException | Error e) {
            // A server warms up between its tests, and its clients may hold every descriptor or thread meanwhile.
            giveUp(Shortage.behind(e).orElseThrow(() -> new IllegalStateException(e)));
        }
    }

    private void giveUp(@Nullable String reason) {
        notices.accept(NOTICE + reason);
        passesLeft = 0;
    }

    private boolean hasSettled() {
        CompilationMXBean jit = ManagementFactory.getCompilationMXBean();
        long beforeMs = compiledMs;
        compiledMs = jit == null ? 0 : jit.getTotalCompilationTime();
        return compiledMs - beforeMs < SETTLED_MS;
    }
}
