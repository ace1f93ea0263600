package io.evenflow.engine;

import io.evenflow.EngineSettings;
import io.evenflow.EvenflowException;
import io.evenflow.Threading;
import io.evenflow.engine.agent.ControlAgent;
import io.evenflow.engine.agent.PacingAgent;
import io.evenflow.engine.io.XdpDevices;
import io.evenflow.flow.FailureCause;
import io.evenflow.linux.Affinity;
import io.evenflow.linux.SystemException;
import io.evenflow.tfrc.core.send.ControlLoop;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.Failure;
import java.time.Duration;
import java.util.Arrays;
import java.util.Objects;
import java.util.OptionalInt;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** Runs a pacing agent and its control agent: on their own threads, or whenever the application polls. */
final class AgentRunner {
    private static final Duration STOP_TIMEOUT = Duration.ofSeconds(5);
    private static final Failure CLOSED = new Failure(FailureCause.ENGINE_CLOSED, "the engine was closed");
    /** A thread that drives the engine while it waits rests this long after a turn with no work. */
    private static final long WAITER_SLEEP_NS = 50_000;

    private final EngineSettings settings;
    private final PacingAgent pacing;
    private final Set<Thread> siblings;
    private final ControlAgent controlAgent = new ControlAgent();
    private final ControlLoop control = controlAgent.loop();

    private final CountDownLatch stopped = new CountDownLatch(1);
    private final @Nullable Thread controlThread;
    /** The application's thread that is polling now, if any. */
    private final AtomicReference<@Nullable Thread> runningThread = new AtomicReference<>();

    private volatile boolean stopping;

    /** Runs on the pacing thread, if there is one, since a ring belongs to the thread that made it. */
    private AgentRunner(EngineSettings settings, Set<Thread> siblings, @Nullable XdpDevices standIn) {
        this.settings = settings;
        this.siblings = siblings;
        pacing = new PacingAgent(settings, control, this::await, standIn);
        controlThread = settings.threading() == Threading.DEDICATED
                ? Thread.ofPlatform()
                        .daemon()
                        .name("evenflow-control")
                        .unstarted(() -> controlAgent.run(() -> stopping))
                : null;
    }

    /**
     * Starts the threads, and returns once the transport is open and the pin has been made.
     *
     * @param siblings the engine's pacing threads, which the new one joins. None of them ever waits for another.
     */
    static AgentRunner start(
            EngineSettings settings, OptionalInt cpu, Set<Thread> siblings, @Nullable XdpDevices standIn) {
        if (settings.threading() == Threading.CALLER) {
            if (cpu.isPresent()) {
                throw new EvenflowException("an engine that its caller drives has no thread to pin");
            }
            return new AgentRunner(settings, siblings, standIn);
        }
        CompletableFuture<AgentRunner> started = new CompletableFuture<>();
        Thread.ofPlatform().daemon().name("evenflow-pacer").start(() -> run(settings, cpu, siblings, standIn, started));
        try {
            return started.join();
        } catch (CompletionException e) {
            Throwable cause = Objects.requireNonNull(e.getCause());
            throw cause instanceof EvenflowException known
                    ? new EvenflowException(known.failureCause(), String.valueOf(known.getMessage()), known)
                    : new EvenflowException(cause.toString(), cause);
        }
    }

    private static void run(
            EngineSettings settings,
            OptionalInt cpu,
            Set<Thread> siblings,
            @Nullable XdpDevices standIn,
            CompletableFuture<AgentRunner> started) {
        AgentRunner runner = null;
        Failure reason = CLOSED;
        try {
            runner = new AgentRunner(settings, siblings, standIn);
            siblings.add(Thread.currentThread());
            if (runner.controlThread != null) {
                runner.controlThread.start();
            }
            // Last, because a thread inherits the pin of the one that starts it.
            cpu.ifPresent(AgentRunner::pin);
            started.complete(runner);
            runner.runPacing();
        } catch (RuntimeException | Error e) {
            reason = new Failure(FailureCause.OTHER, "the engine failed: " + e);
            if (!started.completeExceptionally(e)) {
                settings.logger().log(System.Logger.Level.ERROR, reason.reason(), e);
                settings.noticeHandler().accept(reason.reason());
            }
        } finally {
            if (runner != null) {
                runner.shutDown(reason);
            }
        }
    }

    private static void pin(int cpu) {
        try {
            Affinity.pin(cpu);
        } catch (SystemException e) {
            throw new EvenflowException(
                    "cannot pin to CPU " + cpu + ": this process may use " + Arrays.toString(Affinity.allowedCpus()),
                    e);
        }
    }

    private void runPacing() {
        BooleanSupplier stop = () -> stopping;
        while (!stopping) {
            if (turn() == 0) {
                pacing.idle(controlThread == null ? control.deadlineNs() : Connection.NEVER, stop);
            }
        }
    }

    private int turn() {
        int work = pacing.doWork();
        return controlThread == null ? work + control.doWork(pacing.nowNs()) : work;
    }

    private void requireCallerThreading() {
        if (settings.threading() != Threading.CALLER) {
            throw new IllegalStateException("this engine has a thread of its own; poll one made with Threading.CALLER");
        }
    }

    PacingAgent agent() {
        return pacing;
    }

    long nextDeadlineNs() {
        requireCallerThreading();
        return control.hasFeedback() ? pacing.nowNs() : Math.min(pacing.deadlineNs(), control.deadlineNs());
    }

    int poll() {
        requireCallerThreading();
        if (!runningThread.compareAndSet(null, Thread.currentThread())) {
            return 0;
        }
        try {
            if (!stopping) {
                return turn();
            }
            if (stopped.getCount() > 0) {
                shutDown(CLOSED);
            }
            return 0;
        } finally {
            runningThread.setRelease(null);
        }
    }

    private boolean await(CountDownLatch latch, long timeoutNs) throws InterruptedException {
        if (Thread.currentThread().equals(runningThread.get()) || siblings.contains(Thread.currentThread())) {
            return latch.getCount() == 0;
        }
        if (settings.threading() != Threading.CALLER) {
            return latch.await(timeoutNs, TimeUnit.NANOSECONDS);
        }
        // Nobody else may be polling, so the thread that waits does.
        for (long startNs = System.nanoTime(); latch.getCount() > 0 && System.nanoTime() - startNs < timeoutNs; ) {
            if (poll() == 0 && latch.await(WAITER_SLEEP_NS, TimeUnit.NANOSECONDS)) {
                break;
            }
        }
        return latch.getCount() == 0;
    }

    /** Has the threads stop, without waiting for that. */
    void stop() {
        stopping = true;
        pacing.wake();
        LockSupport.unpark(controlThread);
    }

    private void shutDown(Failure reason) {
        stop();
        pacing.shutDown(reason);
        stopped.countDown();
    }

    void awaitStopped() {
        pacing.awaitQuietly(stopped, STOP_TIMEOUT);
    }
}
