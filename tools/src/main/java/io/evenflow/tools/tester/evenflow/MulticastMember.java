package io.evenflow.tools.tester.evenflow;

import io.evenflow.Engine;
import io.evenflow.EngineSettings;
import io.evenflow.EvenflowException;
import io.evenflow.Flow;
import io.evenflow.FlowAddress;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tools.console.Console;
import io.evenflow.tools.tester.common.CpuReservation;
import io.evenflow.tools.tester.common.Direction;
import io.evenflow.tools.tester.common.TestFlows;
import io.evenflow.tools.tester.common.TestMonitor;
import io.evenflow.tools.tester.common.WarmUp;
import io.evenflow.tools.tester.measure.TestOutcome;
import io.evenflow.tools.tester.measure.TestRole;
import io.evenflow.tools.tester.measure.TestStreams;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;

/**
 * One end of a multicast test: the sender, or one of the receivers.
 *
 * @param address the group
 * @param interval the time between live reports, or zero for none
 */
public record MulticastMember(FlowAddress address, FlowSettings settings, Duration interval, boolean sends) {
    /** How long a receiver that was given a duration waits for its first packet. */
    private static final int FIRST_PACKET_TIMEOUT_SECONDS = 30;

    /** Warms up, takes part in the group, and returns whether that succeeded. */
    public boolean run(EngineSettings engineSettings, Console console) throws InterruptedException {
        TestRole role = new TestRole(address.protocol(), false, sends);
        try (Engine engine = Engine.start(engineSettings);
                CpuReservation reservation = new CpuReservation(engineSettings)) {
            if (WarmUp.isNeeded(engineSettings, settings, 1)) {
                WarmUp.forTest(
                        engineSettings.withIo(engine.io()),
                        role.wire(),
                        settings.withMinBitsPerSecond(0),
                        Direction.of(!sends, false),
                        console);
            }
            reservation.hold();
            try (Flow flow = TestFlows.open(engine, address, TestFlows.withIntervals(settings, interval), sends)) {
                awaitOpen(flow, console);
                TestMonitor monitor = new TestMonitor(
                        engineSettings.cpus(), new TestStreams(role, List.of(flow)), interval, console.report());
                TestOutcome outcome = monitor.follow(console.progress());
                if (sends && flow.get(Counter.FEEDBACK_PACKETS) == 0) {
                    console.warn("no receiver reported, so the rate never rose. A first report takes about 3 s;"
                            + " check --ttl, --key-file, and that firewalls pass this port and the next");
                }
                return outcome.succeeded();
            }
        }
    }

    private void awaitOpen(Flow flow, Console console) throws InterruptedException {
        if (!sends) {
            console.printNotices();
            console.status("Waiting for a sender on " + address);
        }
        CountDownLatch settled = new CountDownLatch(1);
        flow.onOpen(settled::countDown);
        flow.onClose(settled::countDown);
        if (!TestLimits.duration(settings).isZero() && !settled.await(FIRST_PACKET_TIMEOUT_SECONDS, TimeUnit.SECONDS)) {
            throw new EvenflowException("no sender was heard in " + FIRST_PACKET_TIMEOUT_SECONDS + " s");
        }
        flow.awaitOpen();
    }
}
