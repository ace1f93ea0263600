package io.evenflow.engine.warmup;

import io.evenflow.EvenflowException;
import java.lang.management.CompilationMXBean;
import java.lang.management.ManagementFactory;
import java.util.List;
import java.util.function.Consumer;

/**
 * Repeats a pass of short rounds until the JIT has settled. A failure ends it with only a notice, since the real flows
 * may not need loopback.
 */
public final class WarmUpLoop {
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

    public WarmUpLoop(List<? extends Round> pass, int maxPasses, Consumer<String> notices) {
        this.pass = pass;
        this.notices = notices;
        passesLeft = maxPasses;
    }

    /** Returns whether no round is left. */
    public boolean isDone() {
        return passesLeft == 0;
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
            notices.accept(noticeOf(e));
            passesLeft = 0;
        }
    }

    static String noticeOf(EvenflowException failure) {
        return "going on without a warm-up: " + failure.getMessage();
    }

    private boolean hasSettled() {
        CompilationMXBean jit = ManagementFactory.getCompilationMXBean();
        long beforeMs = compiledMs;
        compiledMs = jit == null ? 0 : jit.getTotalCompilationTime();
        return compiledMs - beforeMs < SETTLED_MS;
    }
}
