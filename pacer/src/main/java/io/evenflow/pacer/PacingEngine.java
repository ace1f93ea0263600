package io.evenflow.pacer;

import io.evenflow.Engine;
import io.evenflow.EngineSettings;
import io.evenflow.EvenflowException;
import io.evenflow.Flow;
import io.evenflow.FlowAcceptor;
import io.evenflow.IoMode;
import io.evenflow.Listener;
import io.evenflow.PayloadSource;
import io.evenflow.Threading;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.linux.Affinity;
import io.evenflow.linux.SystemException;
import io.evenflow.pacer.agent.ControlAgent;
import io.evenflow.pacer.agent.PacingAgent;
import io.evenflow.pacer.flow.Address;
import io.evenflow.pacer.flow.Agents;
import io.evenflow.pacer.flow.Flows;
import io.evenflow.tfrc.wire.Connection;
import java.time.Duration;
import java.util.Arrays;
import java.util.Objects;
import java.util.OptionalInt;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** Runs the two agents on their threads. */
public final class PacingEngine implements Engine {
    private static final Duration STOP_TIMEOUT = Duration.ofSeconds(5);

    private final EngineSettings settings;
    private final PacingAgent pacing;
    private final ControlAgent control = new ControlAgent();
    private final Flows flows;
    private final CountDownLatch stopped = new CountDownLatch(1);
    private final @Nullable Thread controlThread;
    private volatile boolean stopping;

    /** Runs on the pacing thread, since a ring belongs to the thread that made it. */
    private PacingEngine(EngineSettings settings) {
        this.settings = settings;
        pacing = new PacingAgent(settings);
        flows = new Flows(new Agents(pacing, control));
        controlThread = settings.threading() == Threading.DEDICATED
                ? Thread.ofPlatform().daemon().name(control.roleName()).unstarted(this::runControl)
                : null;
    }

    /** Starts the threads, and returns once the transport is open and the pin has been made. */
    public static Engine start(EngineSettings settings) {
        JvmFlags.check();
        CompletableFuture<Engine> started = new CompletableFuture<>();
        Thread.ofPlatform().daemon().name("evenflow-pacer").start(() -> run(settings, started));
        try {
            return started.join();
        } catch (CompletionException e) {
            Throwable cause = Objects.requireNonNull(e.getCause());
            throw new EvenflowException(
                    cause instanceof EvenflowException ? String.valueOf(cause.getMessage()) : cause.toString(), cause);
        }
    }

    private static void run(EngineSettings settings, CompletableFuture<Engine> started) {
        PacingEngine engine = null;
        String reason = "the engine was closed";
        try {
            engine = new PacingEngine(settings);
            if (engine.controlThread != null) {
                engine.controlThread.start();
            }
            // Last, because a thread inherits the pin of the one that starts it.
            settings.cpu().ifPresent(PacingEngine::pin);
            started.complete(engine);
            engine.runPacing();
        } catch (RuntimeException | Error e) {
            reason = "the engine failed: " + e;
            if (!started.completeExceptionally(e)) {
                settings.noticeHandler().accept(reason);
            }
        } finally {
            if (engine != null) {
                engine.stop();
                engine.pacing.shutDown(reason);
                engine.stopped.countDown();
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
            turn(stop);
        }
    }

    private void turn(BooleanSupplier stop) {
        int work = pacing.doWork();
        if (controlThread == null) {
            work += control.doWork(pacing.nowNs());
        }
        if (work == 0) {
            pacing.idle(controlThread == null ? control.deadlineNs() : Connection.NEVER, stop);
        }
    }

    private void runControl() {
        while (!stopping) {
            if (control.doWork() == 0) {
                control.idle();
            }
        }
    }

    @Override
    public Flow openSender(String address, FlowSettings flowSettings, PayloadSource source) {
        return flows.openSender(Address.parse(address), flowSettings, source);
    }

    @Override
    public Flow openReceiver(String address, FlowSettings flowSettings, PayloadHandler handler) {
        return flows.openReceiver(Address.parse(address), flowSettings, handler);
    }

    @Override
    public Listener listen(String address, FlowSettings flowSettings, FlowAcceptor acceptor) {
        return flows.listen(Address.parse(address), flowSettings, acceptor);
    }

    @Override
    public IoMode io() {
        return pacing.transport().io();
    }

    @Override
    public OptionalInt cpu() {
        return settings.cpu();
    }

    private void stop() {
        stopping = true;
        pacing.wake();
        LockSupport.unpark(controlThread);
    }

    @Override
    public void close() {
        stop();
        pacing.awaitFromOutside(stopped, STOP_TIMEOUT);
    }
}
