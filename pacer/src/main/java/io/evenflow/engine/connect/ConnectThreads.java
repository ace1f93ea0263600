package io.evenflow.engine.connect;

import io.evenflow.EvenflowException;
import io.evenflow.flow.FailureCause;
import io.evenflow.linux.LimitFailures;
import io.evenflow.linux.SystemException;
import io.evenflow.linux.process.Affinity;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;

/**
 * An engine's threads for opening in the background, which start when first needed. One makes sockets and flows. The
 * others wait for the resolver or for a file, either of which may hang. A flow has one attempt at a time, so the
 * engine's limit on flows bounds the work that waits.
 */
public final class ConnectThreads implements AutoCloseable {
    /** The most names and files that are asked for at once. Others wait their turn. */
    private static final int MAX_QUERIES = 32;

    private final ExecutorService opener = Executors.newSingleThreadExecutor(
            work -> Thread.ofPlatform().daemon().name("evenflow-connect").unstarted(() -> {
                unpin();
                work.run();
            }));

    private final ThreadPoolExecutor askers = new ThreadPoolExecutor(
            MAX_QUERIES,
            MAX_QUERIES,
            100,
            TimeUnit.MILLISECONDS,
            new LinkedBlockingQueue<>(),
            Thread.ofPlatform().daemon().name("evenflow-lookup").factory());

    private final Map<String, CompletableFuture<List<String>>> queries = new ConcurrentHashMap<>();

    /** Makes them, and starts none. */
    public ConnectThreads() {
        askers.allowCoreThreadTimeOut(true);
    }

    /** A thread inherits the pin of the one that starts it, so this one takes the CPUs of the process's first. */
    private static void unpin() {
        try {
            Affinity.allow(0, Affinity.allowedCpus((int) ProcessHandle.current().pid()));
        } catch (SystemException | LinkageError | OutOfMemoryError e) {
            // It can work where it is, and the attempt itself will name any limit that the process has reached.
        }
    }

    /** Does work that ends soon. The future also fails if no thread can be had. */
    <T> CompletableFuture<T> open(Supplier<T> work) {
        try {
            return CompletableFuture.supplyAsync(work, opener);
        } catch (RuntimeException | OutOfMemoryError e) {
            return CompletableFuture.failedFuture(e);
        }
    }

    /** Does work that may hang, unless the same question is being asked already. So each takes one thread at most. */
    @SuppressWarnings("FutureReturnValueIgnored") // The inner future is composed.
    CompletableFuture<List<String>> ask(String question, Supplier<List<String>> work) {
        // The opener starts the thread, which would take the caller too long.
        CompletableFuture<List<String>> query = queries.compute(
                question,
                (_, asked) -> asked != null && !asked.isDone()
                        ? asked
                        : open(() -> CompletableFuture.supplyAsync(work, askers))
                                .thenCompose(answer -> answer));
        return query.whenComplete((_, _) -> queries.remove(question, query));
    }

    /** Drops the work that waits. A thread that is in the resolver ends when that returns. */
    @Override
    public void close() {
        opener.shutdownNow();
        askers.shutdownNow();
    }

    /** Returns what work on one of these threads threw, as the exception that a user gets. */
    static EvenflowException explain(Throwable thrown) {
        return thrown instanceof EvenflowException known
                ? known
                : LimitFailures.behind(thrown)
                        .map(limit -> new EvenflowException(FailureCause.SYSTEM_ERROR, limit, thrown))
                        .orElseGet(() -> new EvenflowException(
                                Objects.toString(thrown.getMessage(), thrown.toString()), thrown));
    }
}
