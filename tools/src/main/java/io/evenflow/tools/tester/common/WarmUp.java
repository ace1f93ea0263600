package io.evenflow.tools.tester.common;

import io.evenflow.Engine;
import io.evenflow.EngineSettings;
import io.evenflow.EvenflowException;
import io.evenflow.Flow;
import io.evenflow.FlowAddress;
import io.evenflow.FlowRequest;
import io.evenflow.IoMode;
import io.evenflow.Listener;
import io.evenflow.PayloadSource;
import io.evenflow.engine.tester.TesterAccess;
import io.evenflow.engine.warmup.WarmUpLoop;
import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Protocol;
import io.evenflow.flow.Protocol.Ability;
import io.evenflow.linux.xdp.EthernetFrame;
import io.evenflow.linux.xdp.MemoryNic;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tfrc.core.settings.TestPlan;
import io.evenflow.tools.address.AddressResolver;
import io.evenflow.tools.address.KnownProtocols;
import io.evenflow.tools.console.Console;
import io.evenflow.tools.console.ProgressLine;
import io.evenflow.tools.tester.measure.TestOutcome;
import io.evenflow.tools.tester.measure.TestRole;
import io.evenflow.tools.tester.measure.TestStreams;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** Runs short tests over loopback on a throwaway engine, so that the JIT has done its work before the clock starts. */
public final class WarmUp implements AutoCloseable {
    /** Below this, a packet's gap is long enough even for code that has not been compiled. */
    private static final long MIN_PACKETS_PER_SECOND = 2_000;

    /** Packets leave one at a time at this rate, and often enough to be compiled soon. */
    private static final long SINGLE_PACKET_BITS_PER_SECOND = 1_000_000_000L;

    private static final long FAST_BITS_PER_SECOND = 10_000_000_000L;
    private static final Duration OMIT = Duration.ofMillis(10);
    private static final Duration LENGTH = Duration.ofMillis(50);
    private static final Duration PEER_REPORT_INTERVAL = Duration.ofMillis(100);
    private static final Duration ACCEPT_TIMEOUT = Duration.ofSeconds(3);
    private static final Duration CLOSE_TIMEOUT = Duration.ofSeconds(5);

    private static final int PASSES = Integer.getInteger("evenflow.warmUpPasses", 8);

    private record Round(FlowSettings settings, boolean sends) {}

    private final EngineSettings realEngine;
    private final Protocol wire;
    private final List<WarmUpLoop.Round> pass = new ArrayList<>();
    private final WarmUpLoop loop;
    private final Console console;
    private final Console muted;
    private final AtomicReference<Flow> accepted = new AtomicReference<>();
    private volatile @Nullable Round current;
    private volatile @Nullable Flow opened;
    private @Nullable Engine engine;
    private @Nullable FlowAddress address;
    private boolean hasReported;

    private WarmUp(EngineSettings realEngine, Protocol realWire, Console console) {
        this.realEngine = realEngine;
        wire = loopbackWire(realWire);
        this.console = console;
        muted = console.muted();
        loop = new WarmUpLoop(pass, PASSES, console::warn);
    }

    /** Returns whether so many streams need a warm-up: if they are fast, or the engine spins for the least latency. */
    public static boolean isNeeded(EngineSettings engine, FlowSettings settings, int streams) {
        long cap = settings.maxBitsPerSecond();
        boolean fast = cap == 0 || (double) cap * streams >= 8.0 * settings.datagramLength() * MIN_PACKETS_PER_SECOND;
        // A slow trial is followed by fast ones.
        return engine.alwaysSpin()
                || TestLimits.has(settings, TestPlan.Feature.TRIAL)
                || (fast && settings.congestionControl() != CongestionControl.TFRC_SP);
    }

    /** Warms up for one test, for about a second. */
    public static void forTest(
            EngineSettings engine, Protocol wire, FlowSettings real, Direction direction, Console console)
            throws InterruptedException {
        // TFRC-SP sends too few packets to warm anything.
        FlowSettings settings = real.congestionControl() == CongestionControl.TFRC_SP
                ? real.withCongestionControl(CongestionControl.TFRC)
                : real;
        long cap = real.maxBitsPerSecond();
        try (WarmUp warmUp = new WarmUp(engine, wire, console)) {
            for (boolean sends : direction.clientSends()) {
                warmUp.add(withFrequentFeedback(settings, SINGLE_PACKET_BITS_PER_SECOND), sends);
                warmUp.add(
                        settings.withMaxBitsPerSecond(cap == 0 ? 0 : Math.max(cap, SINGLE_PACKET_BITS_PER_SECOND)),
                        sends);
            }
            while (!warmUp.isDone()) {
                warmUp.runRound();
            }
        }
    }

    /** Prepares to warm up for any test, which takes about two seconds of rounds. */
    public static WarmUp forServer(EngineSettings engine, Protocol wire, FlowSettings keyed, Console console) {
        WarmUp warmUp = new WarmUp(engine, wire, console);
        warmUp.add(keyed, true);
        warmUp.add(withFrequentFeedback(keyed, SINGLE_PACKET_BITS_PER_SECOND), false);
        warmUp.add(keyed.withMaxBitsPerSecond(FAST_BITS_PER_SECOND), true);
        warmUp.add(keyed, false);
        return warmUp;
    }

    /** With no floor under its interval, feedback is frequent enough to be compiled too. */
    private static FlowSettings withFrequentFeedback(FlowSettings real, long bitsPerSecond) {
        return real.withMaxBitsPerSecond(bitsPerSecond).withTfrc(real.tfrc().withMinFeedbackInterval(Duration.ZERO));
    }

    private void add(FlowSettings settings, boolean sends) {
        Round round = new Round(
                TestLimits.with(
                                settings.withLatency(settings.latency().isZero() ? Duration.ZERO : OMIT),
                                new TestPlan(OMIT, LENGTH, 0)
                                        .with(TestPlan.Feature.INTERVALS, true)
                                        .with(
                                                TestPlan.Feature.VERIFY,
                                                TestLimits.has(settings, TestPlan.Feature.VERIFY)))
                        .withReportInterval(PEER_REPORT_INTERVAL),
                sends);
        pass.add(() -> run(round));
    }

    /**
     * Returns the nearest protocol that connects in UDP. A multicast group must see nothing of the warm-up, and raw
     * sockets would show it to every stack of that protocol on the host.
     */
    private static Protocol loopbackWire(Protocol real) {
        List<Protocol> alike = KnownProtocols.where(each -> each.has(Ability.HANDSHAKE)
                && each.has(Ability.UDP)
                && each.has(Ability.FOREIGN_PEERS) == real.has(Ability.FOREIGN_PEERS));
        return real.has(Ability.HANDSHAKE) && real.has(Ability.UDP) ? real : alike.getFirst();
    }

    /** Returns whether no round is left. */
    public boolean isDone() {
        return loop.isDone();
    }

    /** Runs the next round, which takes less than a tenth of a second. After the last it closes. */
    public void runRound() throws InterruptedException {
        loop.runRound();
        if (isDone()) {
            close();
        }
    }

    private void run(Round round) throws InterruptedException {
        current = round;
        accepted.set(null);
        try (Flow connected = open(round)) {
            awaitOpen(connected);
            follow(connected, new TestRole(wire, true, round.sends()));
        }
        follow(Objects.requireNonNull(accepted.get()), new TestRole(wire, false, !round.sends()));
        hasReported = true;
    }

    /** With no handshake of its own to give up, a flow that is never accepted would wait for minutes. */
    private void awaitOpen(Flow flow) throws InterruptedException {
        long deadlineNs = System.nanoTime() + ACCEPT_TIMEOUT.toNanos();
        while (isExternallyControlled() && accepted.get() == null) {
            if (System.nanoTime() > deadlineNs) {
                throw new EvenflowException("UDP does not pass over loopback");
            }
            Thread.sleep(1);
        }
        flow.awaitOpen();
    }

    private Flow open(Round round) {
        Engine started = start(round.settings());
        FlowAddress server = Objects.requireNonNull(address);
        if (!isExternallyControlled()) {
            return TestFlows.open(started, server, round.settings(), round.sends());
        }
        Flow flow = TestFlows.open(started, server, round.settings(), source(round, round.sends()));
        opened = flow;
        TesterAccess.control(flow).connect(false, 1);
        return flow;
    }

    private Flow accept(FlowRequest request) {
        if (!isExternallyControlled()) {
            return TestFlows.accept(request);
        }
        // There is no control connection, so each end starts at once, and ends with the other.
        Round round = Objects.requireNonNull(current);
        Flow flow = TestFlows.accept(request, round.settings(), source(round, !round.sends()));
        Flow peer = Objects.requireNonNull(opened);
        flow.onClose(peer::finish);
        peer.onClose(flow::finish);
        TesterAccess.control(flow).connect(false, 1);
        TesterAccess.control(flow).start();
        TesterAccess.control(peer).start();
        return flow;
    }

    private boolean isExternallyControlled() {
        return new TestRole(wire, true, true).isExternallyControlled();
    }

    private @Nullable PayloadSource source(Round round, boolean sends) {
        return sends ? BlockSource.random(round.settings().datagramLength() - wire.headerLength()) : null;
    }

    private Engine start(FlowSettings keyed) {
        if (engine == null) {
            console.printNotices();
            console.progress().show("Warming up");
            engine = startEngine(keyed.datagramLength());
            AddressResolver addresses = new AddressResolver(wire, null);
            Listener listener = engine.listen(addresses.loopback(), keyed, request -> accepted.set(accept(request)));
            address = addresses.of(listener.localAddress());
        }
        return engine;
    }

    /** AF_XDP cannot reach loopback, so it is warmed up on a NIC in memory, if that can carry the datagrams. */
    private Engine startEngine(int datagramLength) {
        EngineSettings settings = EngineSettings.defaults()
                .withAlwaysSpin(realEngine.alwaysSpin())
                .withNoticeHandler(muted::post);
        if (realEngine.io() != IoMode.AF_XDP) {
            return Engine.start(settings.withIo(realEngine.io()));
        }
        boolean fits = EthernetFrame.IPV6_END + EthernetFrame.UDP_BYTES + datagramLength <= MemoryNic.LONGEST_FRAME;
        return fits ? TesterAccess.startOn(new MemoryNic(true), settings) : Engine.start(settings);
    }

    /** The first round is reported, to load that code. More reports would only take the JIT's time from the packets. */
    private void follow(Flow flow, TestRole role) throws InterruptedException {
        String error;
        if (!hasReported) {
            error = new TestMonitor(
                            List.of(), new TestStreams(role, List.of(flow)), LENGTH.dividedBy(2), muted.report())
                    .follow(ProgressLine.NONE)
                    .error();
        } else {
            flow.awaitClosed(CLOSE_TIMEOUT);
            error = flow.failure().orElse(null);
        }
        if (TestOutcome.INTERRUPTED.equals(error)) {
            throw new InterruptedException();
        }
        if (error != null) {
            throw new EvenflowException(error);
        }
    }

    @Override
    public void close() {
        if (engine != null) {
            engine.close();
        }
    }
}
