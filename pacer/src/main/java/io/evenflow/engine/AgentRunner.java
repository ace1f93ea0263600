package io.evenflow.engine;

import io.evenflow.EngineSettings;
import io.evenflow.EvenflowException;
import io.evenflow.Threading;
import io.evenflow.engine.agent.ControlAgent;
import io.evenflow.engine.agent.EngineWaiter;
import io.evenflow.engine.agent.PacingAgent;
import io.evenflow.engine.agent.WindDown;
import io.evenflow.engine.io.XdpDevices;
import io.evenflow.linux.SystemException;
import io.evenflow.linux.process.Affinity;
import io.evenflow.tfrc.core.send.ControlLoop;
import io.evenflow.tfrc.core.spi.Connection;
import java.time.Duration;
import java.util.Arrays;
import java.util.Objects;
import java.util.OptionalInt;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** Runs a pacing agent and its control agent: on their own threads, or whenever the application polls. */
final class AgentRunner implements Runner, EngineWaiter {
    private static final Duration STOP_TIMEOUT = Duration.ofSeconds(5);

    private final PacingAgent pacing;
    private final RunnerGroup group;
    private final ControlAgent controlAgent = new ControlAgent();
    private final ControlLoop control = controlAgent.loop();

    private final CountDownLatch stopped = new CountDownLatch(1);
    private final @Nullable Thread controlThread;
    /** Null if the engine has threads of its own. */
    private final @Nullable CallerDriver driver;

    private final AtomicBoolean finishing = new AtomicBoolean();
    private volatile boolean stopping;

    /** Runs on the pacing thread, if there is one, since a ring belongs to the thread that made it. */
    private AgentRunner(EngineSettings settings, RunnerGroup group, @Nullable XdpDevices standIn) {
        this.group = group;
        driver = settings.threading() == Threading.CALLER ? new CallerDriver(this, group) : null;
        pacing = new PacingAgent(settings, control, this, standIn);
        controlThread = settings.threading() == Threading.DEDICATED
                ? Thread.ofPlatform()
                        .daemon()
                        .name("evenflow-control")
                        .uncaughtExceptionHandler((_, thrown) -> group.fail(thrown))
                        .unstarted(() -> controlAgent.run(() -> stopping))
                : null;
    }

    /**
     * Starts the threads, and returns once the transport is open and the pin has been made.
     *
     * @param group the engine's runners, which the new one joins
     */
    static AgentRunner start(
            EngineSettings settings, OptionalInt cpu, RunnerGroup group, @Nullable XdpDevices standIn) {
        if (settings.threading() == Threading.CALLER) {
            if (cpu.isPresent()) {
                throw new EvenflowException("an engine that its caller drives has no thread to pin");
            }
            AgentRunner runner = new AgentRunner(settings, group, standIn);
            group.runners.add(runner);
            return runner;
        }
        CompletableFuture<AgentRunner> started = new CompletableFuture<>();
        Thread.ofPlatform().daemon().name("evenflow-pacer").start(() -> run(settings, cpu, group, standIn, started));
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
            RunnerGroup group,
            @Nullable XdpDevices standIn,
            CompletableFuture<AgentRunner> started) {
        AgentRunner runner = null;
        try {
            runner = new AgentRunner(settings, group, standIn);
            group.runners.add(runner);
            group.threads.add(Thread.currentThread());
            group.pollers.addCurrent();
            if (runner.controlThread != null) {
                runner.controlThread.start();
            }
            // Last, because a thread inherits the pin of the one that starts it.
            cpu.ifPresent(AgentRunner::pin);
            started.complete(runner);
            runner.runPacing();
        } catch (RuntimeException | Error e) {
            if (!started.completeExceptionally(e)) {
                group.fail(e);
            }
        } finally {
            if (runner != null) {
                runner.shutDown();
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

    @Override
    public int turnOrShutDown() {
        try {
            return stopping ? 0 : turn();
        } catch (RuntimeException | Error e) {
            group.fail(e);
            return 0;
        } finally {
            if (stopping && !isStopped()) {
                shutDown();
            }
        }
    }

    CallerDriver driver() {
        if (driver == null) {
            throw new IllegalStateException("this engine has a thread of its own; poll one made with Threading.CALLER");
        }
        return driver;
    }

    PacingAgent agent() {
        return pacing;
    }

    long nextDeadlineNs() {
        driver();
        if (stopping) {
            return isStopped() ? Connection.NEVER : pacing.nowNs();
        }
        return control.hasFeedback() ? pacing.nowNs() : Math.min(pacing.deadlineNs(), control.deadlineNs());
    }

    /** Returns whether this thread is inside one of the engine's turns, as a callback is. */
    boolean isInTurn() {
        return driver != null ? driver.isInTurn() : group.threads.contains(Thread.currentThread());
    }

    @Override
    public boolean await(CountDownLatch latch, long timeoutNs) throws InterruptedException {
        if (isInTurn()) {
            return latch.getCount() == 0;
        }
        return driver != null ? driver.await(latch, timeoutNs) : latch.await(timeoutNs, TimeUnit.NANOSECONDS);
    }

    @Override
    public boolean isAgentThread() {
        return driver != null && driver.isAgentThread();
    }

    @Override
    public void finish() {
        if (finishing.compareAndSet(false, true)) {
            // The first runs the flows that open in the background, whose connections may go to any thread.
            Runner first = group.runners.getFirst();
            BooleanSupplier isNeeded = () -> !equals(first) && !first.isStopped();
            try {
                pacing.admit(new WindDown(pacing, group.reason(), isNeeded, this::stop));
            } catch (EvenflowException shutOrFull) {
                stop();
            }
        }
    }

    @Override
    public void beginClose() {
        if (finishing.get() || (driver != null && driver.hasRunAsAgent())) {
            finish();
        } else {
            stop();
        }
    }

    @Override
    public void stop() {
        stopping = true;
        pacing.wake();
        LockSupport.unpark(controlThread);
    }

    private void shutDown() {
        stop();
        try {
            pacing.shutDown(group.reason(), group.cause());
        } finally {
            group.pollers.close();
            group.connectThreads.close();
            stopped.countDown();
        }
    }

    @Override
    public boolean isStopped() {
        return stopped.getCount() == 0;
    }

    @Override
    public void awaitStopped() {
        pacing.awaitQuietly(stopped, STOP_TIMEOUT);
        if (driver != null && !driver.isInTurn()) {
            // The wait may have been interrupted, or the agent's thread may have left it, and no later turn may come.
            stop();
            driver.turn(false);
        }
    }
}
