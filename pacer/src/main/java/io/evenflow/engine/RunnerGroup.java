package io.evenflow.engine;

import io.evenflow.EngineSettings;
import io.evenflow.EvenflowException;
import io.evenflow.engine.connect.ConnectThreads;
import io.evenflow.flow.FailureCause;
import io.evenflow.tfrc.core.spi.Failure;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** The runners of one engine. If one of them fails, they all stop, and give that one's cause. */
final class RunnerGroup {
    private static final Failure CLOSED = new Failure(FailureCause.ENGINE_CLOSED, "the engine was closed");

    final List<Runner> runners = new CopyOnWriteArrayList<>();

    /** The pacing threads. None of them ever waits for another. */
    final Set<Thread> threads = ConcurrentHashMap.newKeySet();

    final PollingThreads pollers = new PollingThreads();
    final ConnectThreads connectThreads = new ConnectThreads();

    private final EngineSettings settings;
    private final AtomicReference<@Nullable Throwable> cause = new AtomicReference<>();

    RunnerGroup(EngineSettings settings) {
        this.settings = settings;
    }

    /** Stops the engine because of something that no flow's end could contain, and logs the first such thing. */
    void fail(Throwable thrown) {
        if (cause.compareAndSet(null, thrown)) {
            runners.forEach(Runner::stop);
            try {
                settings.logger().log(System.Logger.Level.ERROR, reason().reason(), thrown);
                settings.noticeHandler().accept(reason().reason());
            } catch (RuntimeException | Error e) {
                // The logger may be what broke. The flows and later callers still get the cause.
            }
        }
    }

    /** Returns what made the engine fail, or null. */
    @Nullable
    Throwable cause() {
        return cause.get();
    }

    /** Returns the failure of a flow that the engine's end cuts short. */
    Failure reason() {
        Throwable thrown = cause.get();
        return thrown == null ? CLOSED : new Failure(FailureCause.ENGINE_CLOSED, "the engine failed: " + thrown);
    }

    /** Returns the same as an exception. */
    EvenflowException exception() {
        return new EvenflowException(FailureCause.ENGINE_CLOSED, reason().reason(), cause.get());
    }
}
