package io.evenflow.engine;

import java.util.HashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The threads that run one engine. A wait on any of them holds up flows, even if it is for another engine's sake. */
final class PollingThreads {
    /** Those of each engine that this thread has run. */
    private static final ThreadLocal<Set<PollingThreads>> JOINED = ThreadLocal.withInitial(HashSet::new);

    /** Only spares the usual poll a look at its thread-local, so a stale value does no harm. */
    private @Nullable Thread latest;

    private volatile boolean closed;

    /** Returns whether this thread runs an engine that is still open. */
    static boolean includesCurrent() {
        return JOINED.get().stream().anyMatch(engine -> !engine.closed);
    }

    void addCurrent() {
        if (!Thread.currentThread().equals(latest)) {
            latest = Thread.currentThread();
            Set<PollingThreads> joined = JOINED.get();
            if (!joined.contains(this)) {
                joined.removeIf(engine -> engine.closed);
                joined.add(this);
            }
        }
    }

    void close() {
        closed = true;
    }
}
