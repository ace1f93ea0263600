package io.evenflow.engine;

import io.evenflow.Engine;
import io.evenflow.EngineSettings;
import io.evenflow.Flow;
import io.evenflow.FlowAcceptor;
import io.evenflow.FlowAddress;
import io.evenflow.IoMode;
import io.evenflow.Listener;
import io.evenflow.PayloadSource;
import io.evenflow.Sender;
import io.evenflow.engine.flow.FlowFactory;
import io.evenflow.engine.io.XdpDevices;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalInt;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** An engine: one runner for each pacing thread, and the factory that spreads flows over them. */
public final class PacingEngine implements Engine {
    private final List<AgentRunner> runners;
    private final AgentRunner first;
    private final FlowFactory flows;

    private PacingEngine(List<AgentRunner> runners, EngineSettings settings) {
        this.runners = runners;
        first = runners.getFirst();
        flows = new FlowFactory(runners.stream().map(AgentRunner::agent).toList(), settings.socketSharing());
    }

    /** Starts the threads, and returns once their transports are open and their pins have been made. */
    public static Engine start(EngineSettings settings) {
        return start(settings, null);
    }

    /** Does the same with something in place of the kernel's interfaces, for AF_XDP on the first thread. */
    public static Engine start(EngineSettings settings, @Nullable XdpDevices standIn) {
        Set<Thread> threads = ConcurrentHashMap.newKeySet();
        List<AgentRunner> runners = new ArrayList<>();
        try {
            runners.add(AgentRunner.start(
                    settings,
                    settings.cpus().stream().mapToInt(Integer::intValue).findFirst(),
                    threads,
                    standIn));
            for (int i = 1; i < settings.cpus().size(); i++) {
                // The first thread has found which path works, and given notice of any fallback.
                EngineSettings same =
                        settings.withIo(runners.getFirst().agent().transport().io());
                runners.add(
                        AgentRunner.start(same, OptionalInt.of(settings.cpus().get(i)), threads, null));
            }
            return new PacingEngine(runners, settings);
        } catch (RuntimeException e) {
            close(runners);
            throw e;
        }
    }

    @Override
    public long nextDeadlineNs() {
        return first.nextDeadlineNs();
    }

    @Override
    public int poll() {
        return first.poll();
    }

    @Override
    public Sender openSender(FlowAddress address, FlowSettings settings) {
        return flows.openSender(address, settings);
    }

    @Override
    public Flow openSender(FlowAddress address, FlowSettings settings, PayloadSource source) {
        return flows.openSender(address, settings, source);
    }

    @Override
    public Flow openReceiver(FlowAddress address, FlowSettings settings, PayloadHandler handler) {
        return flows.openReceiver(address, settings, handler);
    }

    @Override
    public Listener listen(FlowAddress address, FlowSettings settings, FlowAcceptor acceptor) {
        return flows.listen(address, settings, acceptor);
    }

    @Override
    public IoMode io() {
        return first.agent().transport().io();
    }

    @Override
    public void close() {
        close(runners);
    }

    private static void close(List<AgentRunner> runners) {
        runners.forEach(AgentRunner::stop);
        runners.forEach(AgentRunner::awaitStopped);
    }
}
