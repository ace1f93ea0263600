package io.evenflow.tools.tester.evenflow;

import io.evenflow.Engine;
import io.evenflow.EngineSettings;
import io.evenflow.EvenflowException;
import io.evenflow.Flow;
import io.evenflow.FlowAddress;
import io.evenflow.IoMode;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tfrc.core.settings.TestPlan;
import io.evenflow.tools.console.Console;
import io.evenflow.tools.result.text.HumanFormat;
import io.evenflow.tools.tester.common.CpuReservation;
import io.evenflow.tools.tester.common.Direction;
import io.evenflow.tools.tester.common.TestFlows;
import io.evenflow.tools.tester.common.TestMonitor;
import io.evenflow.tools.tester.common.WarmUp;
import io.evenflow.tools.tester.measure.TestOutcome;
import io.evenflow.tools.tester.measure.TestRole;
import io.evenflow.tools.tester.measure.TestStreams;
import java.net.InetAddress;
import java.time.Duration;
import java.util.List;

/**
 * The end that connects, and runs one test.
 *
 * @param settings those of each stream, except that a packet limit is shared out among them
 * @param interval the time between live reports, or zero for none
 * @param streams how many in each direction
 * @param localPort that of the first stream, after which the others follow, or 0 for any
 */
public record Client(FlowSettings settings, Duration interval, int streams, Direction direction, int localPort) {
    private static final Duration RECONNECT_PAUSE = Duration.ofMillis(100);
    private static final int MAX_RECONNECTS = 300;

    /** Warms up, runs the test against an address with a literal host, and returns whether it succeeded. */
    public boolean run(EngineSettings engineSettings, FlowAddress server, Console console) throws InterruptedException {
        try (Engine engine = Engine.start(engineSettings);
                CpuReservation reservation = new CpuReservation(engineSettings)) {
            // AF_XDP cannot send to loopback, and a warm-up would only delay the error that says so.
            boolean willFail = engine.io() == IoMode.AF_XDP
                    && direction != Direction.REVERSE
                    && InetAddress.ofLiteral(server.host()).isLoopbackAddress();
            if (!willFail && WarmUp.isNeeded(engineSettings, settings, streams)) {
                WarmUp.forTest(engineSettings.withIo(engine.io()), server.protocol(), settings, direction, console);
            }
            reservation.hold();
            return test(engine, engineSettings.cpus(), server, console).succeeded();
        }
    }

    private TestOutcome test(Engine engine, List<Integer> cpus, FlowAddress server, Console console)
            throws InterruptedException {
        TestRole role = new TestRole(server.protocol(), true, direction != Direction.REVERSE);
        for (int reconnects = 0; ; reconnects++) {
            TestStreams opened = new TestStreams(role, List.of());
            List<Flow> flows = opened.all();
            try {
                connect(engine, server, opened);
                warnOfLimits(flows.getFirst().settings(), console);
                return new TestMonitor(cpus, opened, interval, console.report()).follow(console.progress());
            } catch (EvenflowException e) {
                if (!mayReconnect(e, reconnects)) {
                    throw e;
                }
            } finally {
                flows.forEach(Flow::finish);
                flows.forEach(Flow::close);
            }
            pauseToReconnect(console);
        }
    }

    /** Returns whether a failure only means that the server is still warming up, and may be waited out. */
    public static boolean mayReconnect(EvenflowException failure, int reconnects) {
        return failure.failureCause() == FailureCause.REFUSED
                && String.valueOf(failure.getMessage()).endsWith(AdmissionControl.WARMING_UP)
                && reconnects < MAX_RECONNECTS;
    }

    /** Waits before the next attempt. */
    public static void pauseToReconnect(Console console) throws InterruptedException {
        console.progress().show("Waiting for the server to warm up");
        Thread.sleep(RECONNECT_PAUSE);
    }

    private void connect(Engine engine, FlowAddress server, TestStreams opened) throws InterruptedException {
        for (boolean sends : direction.clientSends()) {
            for (int i = 0; i < streams; i++) {
                FlowSettings own = TestLimits.with(settings, share(i));
                FlowAddress address =
                        TestFlows.fromPort(server, localPort, opened.all().size());
                opened.add(TestFlows.open(engine, address, own, sends), sends);
            }
        }
        try {
            for (Flow flow : opened.all()) {
                flow.awaitOpen();
            }
        } catch (EvenflowException e) {
            throw ConnectionAdvice.addTo(e, server);
        }
    }

    /**
     * Returns one stream's part of the plan. The first stream's last packet is the one that may overshoot the bytes.
     */
    private TestPlan share(int stream) {
        TestPlan plan = TestLimits.plan(settings);
        long packets = TestFlows.share(plan.packetLimit(), streams, stream);
        long others = (plan.packetLimit() - packets) * settings.datagramLength();
        long bytes = stream == 0 ? plan.byteLimit() - others : packets * settings.datagramLength();
        return plan.withPacketLimit(packets).withByteLimit(plan.byteLimit() == 0 ? 0 : bytes);
    }

    private void warnOfLimits(FlowSettings granted, Console console) {
        if (TestLimits.has(settings, TestPlan.Feature.VERIFY) && !TestLimits.has(granted, TestPlan.Feature.VERIFY)) {
            throw new EvenflowException("the server is too old for --verify; upgrade it");
        }
        if (!interval.isZero() && !TestLimits.has(granted, TestPlan.Feature.INTERVALS)) {
            console.warn("the server is too old to report its intervals, so only its totals are shown,"
                    + " and its delays are good to two digits");
        }
        if (granted.maxBitsPerSecond() != settings.maxBitsPerSecond()) {
            console.warn("the server caps the rate at " + HumanFormat.rate((double) granted.maxBitsPerSecond()));
        }
        if (granted.socketBufferBytes() != settings.socketBufferBytes()) {
            console.warn("the server limits its socket buffer to " + HumanFormat.size(granted.socketBufferBytes()));
        }
        if (granted.maxBurstPackets() != settings.maxBurstPackets()) {
            console.warn("the server limits its bursts to " + granted.maxBurstPackets() + " packets");
        }
    }
}
