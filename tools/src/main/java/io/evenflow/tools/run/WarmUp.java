package io.evenflow.tools.run;

import io.evenflow.Engine;
import io.evenflow.EngineSettings;
import io.evenflow.EvenflowException;
import io.evenflow.Flow;
import io.evenflow.IoMode;
import io.evenflow.Listener;
import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Protocol;
import io.evenflow.flow.Protocol.Ability;
import io.evenflow.flow.TfrcSettings;
import io.evenflow.tools.report.TestOutcome;
import io.evenflow.tools.report.TestRole;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.OptionalInt;
import java.util.concurrent.atomic.AtomicReference;

/** Runs short tests over loopback on a throwaway engine, so that the JIT has done its work before the clock starts. */
final class WarmUp {
    private static final long FAST_BITS_PER_SECOND = 10_000_000_000L;
    private static final long SLOW_BITS_PER_SECOND = 100_000_000L;
    private static final Duration OMIT = Duration.ofMillis(15);
    private static final Duration LENGTH = Duration.ofMillis(60);
    private static final Duration INTERVAL = Duration.ofMillis(10);
    private static final Duration PEER_REPORT_INTERVAL = Duration.ofMillis(100);
    /** The JIT has settled once a pass over the rounds keeps it busy for less than this. */
    private static final long SETTLED_MS = 60;

    private static final int MAX_PASSES = Integer.getInteger("evenflow.warmUpPasses", 8);

    private WarmUp() {}

    /** Takes two to four seconds. A failure is only a notice, since the real test may not need loopback. */
    static void run(IoMode realIo, Protocol realWire, FlowSettings real, Console console) throws InterruptedException {
        Protocol wire = loopbackWire(realWire);
        AddressResolver addresses = new AddressResolver(wire, null);
        console.printNotices();
        console.progress().show("Warming up");
        Console muted = console.muted();
        AtomicReference<Flow> accepted = new AtomicReference<>();
        // AF_XDP cannot reach loopback.
        IoMode io = realIo == IoMode.AF_XDP ? IoMode.AUTO : realIo;
        try (Engine engine = Engine.start(EngineSettings.defaults().withIo(io).withNoticeHandler(muted::post));
                Listener listener =
                        engine.listen(addresses.loopback(), real, request -> accepted.set(TestFlows.accept(request)))) {
            String address = addresses.of(listener.localAddress());
            var jit = ManagementFactory.getCompilationMXBean();
            long busyMs = Long.MAX_VALUE;
            for (int pass = 0; jit != null && pass < MAX_PASSES && busyMs > SETTLED_MS; pass++) {
                long beforeMs = jit.getTotalCompilationTime();
                // The rounds take turns in each direction, and swap from one pass to the next.
                boolean reverse = pass % 2 == 1;
                for (FlowSettings settings : rounds(wire, real)) {
                    try (Flow connected = TestFlows.open(engine, address, settings, !reverse)) {
                        connected.awaitOpen();
                        follow(connected, new TestRole(wire, true, !reverse), muted);
                    }
                    follow(Objects.requireNonNull(accepted.get()), new TestRole(wire, false, reverse), muted);
                    reverse = !reverse;
                }
                busyMs = jit.getTotalCompilationTime() - beforeMs;
            }
        } catch (EvenflowException e) {
            console.warn("going on without a warm-up: " + e.getMessage());
        }
    }

    /**
     * Returns the nearest protocol that connects in UDP. A multicast group must see nothing of the warm-up, and raw
     * sockets would show it to every stack of that protocol on the host.
     */
    private static Protocol loopbackWire(Protocol real) {
        List<Protocol> alike = KnownProtocols.where(each -> each.has(Ability.HANDSHAKE)
                && each.has(Ability.UDP)
                && each.has(Ability.FOREIGN_PEERS) == real.has(Ability.FOREIGN_PEERS));
        return alike.contains(real) ? real : alike.getFirst();
    }

    /** Each rate takes other branches, and one that the JIT has not seen would cost a recompilation in the test. */
    private static List<FlowSettings> rounds(Protocol wire, FlowSettings real) {
        // TFRC-SP sends too few packets to warm anything.
        FlowSettings brief = (real.congestionControl() == CongestionControl.TFRC_SP
                        ? real.withCongestionControl(CongestionControl.TFRC)
                        : real)
                .withPacketLimit(0)
                .withOmit(OMIT)
                .withDuration(LENGTH)
                .withReportInterval(PEER_REPORT_INTERVAL);
        FlowSettings fastest = KnownProtocols.allowsNoControl(wire)
                ? brief.withCongestionControl(CongestionControl.NONE).withTfrc(TfrcSettings.defaults())
                : brief;
        return List.of(
                fastest.withMaxBitsPerSecond(0),
                brief.withMaxBitsPerSecond(SLOW_BITS_PER_SECOND),
                // With no floor under its interval, feedback is frequent enough to be compiled too.
                brief.withMaxBitsPerSecond(FAST_BITS_PER_SECOND)
                        .withTfrc(real.tfrc().withMinFeedbackInterval(Duration.ZERO)),
                brief);
    }

    private static void follow(Flow flow, TestRole role, Console muted) throws InterruptedException {
        TestOutcome result = new TestMonitor(OptionalInt.empty(), List.of(flow), role, INTERVAL, muted.report())
                .follow(ProgressLine.NONE);
        if (TestOutcome.INTERRUPTED.equals(result.error())) {
            throw new InterruptedException();
        }
        if (result.error() != null) {
            throw new EvenflowException(result.error());
        }
    }
}
