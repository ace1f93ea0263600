package io.evenflow.tools.tester.evenflow;

import io.evenflow.Engine;
import io.evenflow.EngineSettings;
import io.evenflow.EvenflowException;
import io.evenflow.Flow;
import io.evenflow.FlowAddress;
import io.evenflow.Listener;
import io.evenflow.engine.tester.TesterAccess;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Protocol;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tools.address.AddressFamily;
import io.evenflow.tools.console.Console;
import io.evenflow.tools.console.ProgressLine;
import io.evenflow.tools.result.text.HumanFormat;
import io.evenflow.tools.tester.common.AdmissionPolicy;
import io.evenflow.tools.tester.common.CpuReservation;
import io.evenflow.tools.tester.common.TestMonitor;
import io.evenflow.tools.tester.common.WarmUp;
import io.evenflow.tools.tester.measure.TestOutcome;
import io.evenflow.tools.tester.measure.TestStreams;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.locks.LockSupport;

/** The end that listens, and reports on each client's test. */
public final class Server {

    private static final long OPENING_POLL_NS = 2_000_000;

    private final Console console;
    private final Protocol wire;
    private final Duration interval;
    private final boolean oneOff;
    private final AdmissionPolicy policy;
    private final AdmissionControl admission;
    private final List<TestMonitor> monitors = new ArrayList<>();

    /** What the log calls each of those tests. */
    private final Map<TestMonitor, String> names = new HashMap<>();

    private List<Integer> cpus = List.of();
    private long testsBegun;
    private boolean lastSucceeded;

    /**
     * Makes a server for the calling thread to run.
     *
     * @param interval the time between live reports, or zero for none
     * @param oneOff whether to stop after one test, of any number of streams
     */
    public Server(
            Console console,
            Protocol wire,
            Duration interval,
            boolean oneOff,
            AdmissionPolicy policy,
            AddressFamily family) {
        this.wire = wire;
        this.console = console;
        this.interval = interval;
        this.oneOff = oneOff;
        this.policy = policy;
        admission = new AdmissionControl(wire, policy, oneOff, family, interval);
    }

    /**
     * Serves until its one test is over or the thread is interrupted. Returns false if that one test failed, or if a
     * test was cut short.
     *
     * @param keyed gives the key that clients must have
     * @throws InterruptedException if interrupted before the first test
     */
    public boolean run(EngineSettings engineSettings, FlowAddress address, FlowSettings keyed)
            throws InterruptedException {
        cpus = engineSettings.cpus();
        // Another stack's client asks for nothing, and so is taken to ask for the listener's settings.
        FlowSettings assumed = TestLimits.withDuration(keyed, policy.duration());
        admission.holdForWarmUp(test -> WarmUp.isNeeded(engineSettings, test, 1));
        try (Engine engine = Engine.start(engineSettings);
                Listener listener = engine.listen(address, assumed, admission);
                CpuReservation reservation = new CpuReservation(engineSettings);
                WarmUp warmUp = WarmUp.forServer(engineSettings.withIo(engine.io()), wire, keyed, console)) {
            // A slow test is let in meanwhile, and puts the rest off until the server is idle.
            while (!warmUp.isDone() && admission.arrivals().isEmpty()) {
                resume(warmUp);
                if (admission.arrivals().isEmpty() && Thread.interrupted()) {
                    throw new InterruptedException();
                }
            }
            reservation.hold();
            admission.holdForWarmUp(_ -> false);
            console.beginServing(console.printsText());
            console.status("Listening on " + HumanFormat.address(listener.localAddress()) + " with " + engine.io()
                    + ", wire " + wire.name());
            boolean succeeded = serve(warmUp);
            if (listener.datagramsIgnored() > 0) {
                console.log("ignored " + listener.datagramsIgnored() + " short, malformed or foreign datagrams");
            }
            return succeeded;
        } finally {
            // The listener says, as it closes, how many refusals it left out.
            console.printNotices();
        }
    }

    private boolean serve(WarmUp warmUp) throws InterruptedException {
        while (!Thread.interrupted()) {
            pollTests();
            if (oneOff && testsBegun > 0 && monitors.isEmpty()) {
                return lastSucceeded;
            }
            if (!warmUp.isDone() && monitors.isEmpty() && admission.arrivals().isEmpty()) {
                resume(warmUp);
                continue;
            }
            // An arrival may still be opening, or printing may have used up its wake-up.
            long longestNs = admission.arrivals().isEmpty() ? Long.MAX_VALUE : OPENING_POLL_NS;
            LockSupport.parkNanos(
                    monitors.stream().mapToLong(TestMonitor::sleepNs).reduce(longestNs, Math::min));
        }
        return stop();
    }

    private static void resume(WarmUp warmUp) {
        try {
            warmUp.runRound();
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    private void pollTests() {
        console.printNotices();
        startTests();
        if (oneOff && !admission.arrivals().isEmpty()) {
            return; // The test cannot be over while one of its streams is still opening.
        }
        for (Iterator<TestMonitor> each = monitors.iterator(); each.hasNext(); ) {
            TestMonitor monitor = each.next();
            for (Flow flow : monitor.flows()) {
                if (flow.state() == Flow.State.OPEN) {
                    policy.violation(flow, TesterAccess.roundTripNs(flow), System.nanoTime())
                            .ifPresent(monitor::stop);
                }
            }
            Optional<TestOutcome> result = monitor.poll();
            if (result.isPresent()) {
                each.remove();
                lastSucceeded = result.get().succeeded();
                logEnd(monitor, result.get());
                for (Flow flow : monitor.flows()) {
                    admission.release(flow);
                    if (lastSucceeded) {
                        policy.cutOff(flow, System.nanoTime()).ifPresent(console::log);
                    }
                }
            }
        }
    }

    private void startTests() {
        for (Iterator<AdmissionControl.Arrival> each = admission.arrivals().iterator(); each.hasNext(); ) {
            AdmissionControl.Arrival arrival = each.next();
            Flow flow = arrival.flow();
            if (flow.state() == Flow.State.CONNECTING) {
                continue;
            }
            each.remove();
            if (oneOff && !monitors.isEmpty()) {
                monitors.getFirst().join(flow, arrival.role().sends());
            } else if (flow.openedNs() == 0) {
                admission.release(flow);
                String reason = flow.failure().orElse("closed before it opened");
                if (oneOff) {
                    throw new EvenflowException(reason);
                }
                console.log("the handshake with " + client(flow) + " failed: " + reason);
            } else {
                testsBegun++;
                monitors.add(new TestMonitor(
                        cpus,
                        new TestStreams(arrival.role(), List.of(flow)),
                        interval,
                        console.report(oneOff ? 0 : testsBegun)));
                String name = "Test " + testsBegun + " of " + client(flow);
                names.put(monitors.getLast(), name);
                console.status(name + " started");
            }
        }
    }

    private static String client(Flow flow) {
        return HumanFormat.address(flow.socket().remoteAddress());
    }

    private void logEnd(TestMonitor monitor, TestOutcome outcome) {
        console.status(names.remove(monitor) + (outcome.error() == null ? " ended" : " failed: " + outcome.error()));
    }

    private boolean stop() throws InterruptedException {
        admission.close();
        pollTests();
        if (testsBegun == 0) {
            throw new InterruptedException();
        }
        monitors.forEach(monitor -> monitor.stop(TestOutcome.INTERRUPTED));
        monitors.forEach(monitor -> logEnd(monitor, monitor.follow(ProgressLine.NONE)));
        return monitors.isEmpty() && (lastSucceeded || !oneOff);
    }
}
