package io.evenflow.engine;

import io.evenflow.Engine;
import io.evenflow.EngineSettings;
import io.evenflow.Flow;
import io.evenflow.FlowAcceptor;
import io.evenflow.FlowAddress;
import io.evenflow.IoMode;
import io.evenflow.Listener;
import io.evenflow.PayloadSource;
import io.evenflow.RtpMerger;
import io.evenflow.Sender;
import io.evenflow.engine.agent.PacingAgent;
import io.evenflow.engine.check.AddressCheck;
import io.evenflow.engine.connect.AddressLookup;
import io.evenflow.engine.connect.PassphraseFile;
import io.evenflow.engine.counters.CountersAgent;
import io.evenflow.engine.flow.BackgroundOpener;
import io.evenflow.engine.flow.FlowFactory;
import io.evenflow.engine.host.Shortage;
import io.evenflow.engine.io.XdpDevices;
import io.evenflow.engine.warmup.EngineWarmUp;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalInt;
import org.agrona.concurrent.Agent;
import org.agrona.concurrent.NanoClock;
import org.agrona.concurrent.status.CountersManager;
import org.jspecify.annotations.Nullable;

/** An engine: one runner for each pacing thread, and the factory that spreads flows over them. */
public final class PacingEngine implements Engine {
    private final RunnerGroup group;
    private final EngineSettings settings;
    private final List<AgentRunner> runners;
    private final AgentRunner first;
    private final FlowFactory flows;
    private final BackgroundOpener background;

    private PacingEngine(RunnerGroup group, List<AgentRunner> runners, EngineSettings settings) {
        this.group = group;
        this.settings = settings;
        this.runners = List.copyOf(runners);
        first = runners.getFirst();
        flows = new FlowFactory(runners.stream().map(AgentRunner::agent).toList(), settings.socketSharing());
        background = new BackgroundOpener(first.agent(), flows, group.connectThreads);
    }

    /** Starts the threads, and returns once their transports are open and their pins have been made. */
    public static Engine start(EngineSettings settings) {
        return Shortage.explained(() -> start(settings, null));
    }

    /** Does the same with something in place of the kernel's interfaces, for AF_XDP on the first thread. */
    public static Engine start(EngineSettings settings, @Nullable XdpDevices standIn) {
        RunnerGroup group = new RunnerGroup(settings);
        try {
            OptionalInt cpu =
                    settings.cpus().stream().mapToInt(Integer::intValue).findFirst();
            AgentRunner first = AgentRunner.start(settings, cpu, group, standIn);
            List<AgentRunner> runners = new ArrayList<>(List.of(first));
            for (int i = 1; i < settings.cpus().size(); i++) {
                // The first thread has found which path works, and given notice of any fallback.
                EngineSettings same = settings.withIo(first.agent().transport().io());
                runners.add(
                        AgentRunner.start(same, OptionalInt.of(settings.cpus().get(i)), group, null));
            }
            return new PacingEngine(group, runners, settings);
        } catch (RuntimeException | Error e) {
            close(group.runners);
            throw e;
        }
    }

    /** Throws what opening a sender or a receiver would for a wrong address or wrong settings. */
    public static void checkFlow(FlowAddress address, FlowSettings settings, boolean sends) {
        AddressCheck.flow(address, PassphraseFile.resolve(address), settings, sends);
    }

    /** Does the same for a listener. */
    public static void checkListener(FlowAddress address, FlowSettings settings) {
        AddressCheck.listenerInFull(address, PassphraseFile.resolve(address), settings);
    }

    @Override
    public void warmUp(Duration limit) throws InterruptedException {
        PacingAgent agent = first.agent();
        EngineWarmUp.run(settings, agent.transport().receiveIo(), limit, agent.log()::notice);
    }

    @Override
    public long nextDeadlineNs() {
        return first.nextDeadlineNs();
    }

    @Override
    public int poll() {
        return first.driver().poll();
    }

    @Override
    public Agent agent() {
        return first.driver();
    }

    @Override
    public Sender openSender(FlowAddress address, FlowSettings settings) {
        return opensInBackground(address, settings)
                ? background.openSender(address, settings)
                : flows.openSender(address, settings);
    }

    @Override
    public Flow openSender(FlowAddress address, FlowSettings settings, PayloadSource source) {
        return opensInBackground(address, settings)
                ? background.openSender(address, settings, source)
                : flows.openSender(address, settings, source);
    }

    @Override
    public Flow openReceiver(FlowAddress address, FlowSettings settings, PayloadHandler handler) {
        return opensInBackground(address, settings)
                ? background.openReceiver(address, settings, handler)
                : flows.openReceiver(address, settings, handler);
    }

    @Override
    public Listener listen(FlowAddress address, FlowSettings settings, FlowAcceptor acceptor) {
        return opensInBackground(address, settings)
                ? background.listen(address, settings, acceptor)
                : flows.listen(address, settings, acceptor);
    }

    @Override
    public RtpMerger openMerger(int paths, Duration latency, PayloadHandler handler) {
        MergeTask merger = new MergeTask(first.agent(), paths, latency, handler);
        first.agent().admit(merger);
        return merger;
    }

    /** A thread that runs an engine never waits for a name or a file, since every flow would wait with it. */
    private boolean opensInBackground(FlowAddress address, FlowSettings settings) {
        return settings.backgroundOpen()
                || ((first.isInTurn() || PollingThreads.includesCurrent()) && AddressLookup.mayHang(address));
    }

    @Override
    public Agent countersAgent(CountersManager manager) {
        return countersAgent(manager, System::nanoTime);
    }

    /** Does the same with a clock of the caller's for its rounds. */
    public Agent countersAgent(CountersManager manager, NanoClock clock) {
        return new CountersAgent(
                runners.stream().map(runner -> runner.agent().flows()).toList(),
                Objects.requireNonNull(manager),
                first.agent().log()::notice,
                clock);
    }

    @Override
    public IoMode io() {
        return first.agent().transport().io();
    }

    @Override
    public void finish() {
        runners.forEach(AgentRunner::finish);
    }

    @Override
    public boolean isClosed() {
        for (int i = 0; i < runners.size(); i++) {
            if (!runners.get(i).isStopped()) {
                return false;
            }
        }
        return true;
    }

    @Override
    public Optional<String> failure() {
        return group.cause() == null
                ? Optional.empty()
                : Optional.of(group.reason().reason());
    }

    @Override
    public void close() {
        close(runners);
    }

    private static void close(List<? extends Runner> runners) {
        runners.forEach(Runner::beginClose);
        runners.forEach(Runner::awaitStopped);
    }
}
