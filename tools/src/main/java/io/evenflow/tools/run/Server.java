package io.evenflow.tools.run;

import io.evenflow.Engine;
import io.evenflow.EngineSettings;
import io.evenflow.EvenflowException;
import io.evenflow.Flow;
import io.evenflow.FlowRequest;
import io.evenflow.Listener;
import io.evenflow.PayloadSource;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.tools.report.HumanFormat;
import io.evenflow.tools.report.TestOutcome;
import io.evenflow.tools.report.WireFormat;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.concurrent.locks.LockSupport;

/** The end that listens, and reports on each client's test. */
public final class Server {
    /** The refusal after which a client dials again. */
    static final String WARMING_UP = "the server is warming up";

    static final PayloadHandler DISCARD = (buffer, offset, length) -> {};

    private static final long OPENING_POLL_NS = 2_000_000;

    private final Console console;
    private final WireFormat wire;
    private final Duration interval;
    private final boolean oneOff;
    private final Limits limits;
    private final Door door;
    private final List<TestMonitor> monitors = new ArrayList<>();
    private OptionalInt cpu = OptionalInt.empty();
    private long testsBegun;
    private boolean lastSucceeded;

    /**
     * Makes one for the calling thread to run.
     *
     * @param interval the time between live reports, or zero for none
     * @param oneOff whether to stop after one test, of any number of streams
     */
    public Server(Console console, WireFormat wire, Duration interval, boolean oneOff, Limits limits, Family family) {
        this.wire = wire;
        this.console = console;
        this.interval = interval;
        this.oneOff = oneOff;
        this.limits = limits;
        door = new Door(wire, limits, oneOff, family);
    }

    /** Accepts a test on its own terms. */
    static Flow accept(FlowRequest request) {
        return accept(request, request.settings());
    }

    /** Accepts a test in either direction. Its payloads mean nothing. */
    static Flow accept(FlowRequest request, FlowSettings granted) {
        return request.peerSends() ? request.receive(granted, DISCARD) : request.send(granted, PayloadSource.filler());
    }

    /**
     * Serves until its one test is over or the thread is interrupted. Returns false if that one test failed, or if a
     * test was cut short.
     *
     * @param keyed gives the key that clients must have
     * @throws InterruptedException if interrupted before the first test
     */
    public boolean run(EngineSettings engineSettings, String address, FlowSettings keyed) throws InterruptedException {
        cpu = engineSettings.cpu();
        // Another stack's client asks for nothing, and so is taken to ask for the listener's settings.
        FlowSettings assumed = keyed.withDuration(limits.duration());
        try (Engine engine = Engine.start(engineSettings);
                Listener listener = engine.listen(address, assumed, door)) {
            WarmUp.run(engine.io(), wire, keyed, console);
            door.open();
            console.status("Listening on " + HumanFormat.address(listener.localAddress()) + " with " + engine.io()
                    + ", wire " + wire);
            boolean succeeded = serve();
            if (listener.datagramsIgnored() > 0) {
                console.warn("ignored " + listener.datagramsIgnored() + " short, malformed or foreign datagrams");
            }
            return succeeded;
        }
    }

    private boolean serve() throws InterruptedException {
        while (!Thread.interrupted()) {
            attend();
            if (oneOff && testsBegun > 0 && monitors.isEmpty()) {
                return lastSucceeded;
            }
            // An arrival may still be opening, or printing may have used up its wake-up.
            long longestNs = door.arrivals().isEmpty() ? Long.MAX_VALUE : OPENING_POLL_NS;
            LockSupport.parkNanos(
                    monitors.stream().mapToLong(TestMonitor::sleepNs).reduce(longestNs, Math::min));
        }
        return stop();
    }

    private void attend() {
        console.printNotices();
        collect();
        if (oneOff && !door.arrivals().isEmpty()) {
            return; // The test cannot be over while one of its streams is still opening.
        }
        for (Iterator<TestMonitor> each = monitors.iterator(); each.hasNext(); ) {
            TestMonitor monitor = each.next();
            for (Flow flow : monitor.flows()) {
                if (flow.state() == Flow.State.OPEN) {
                    limits.breach(flow, System.nanoTime()).ifPresent(monitor::stop);
                }
            }
            Optional<TestOutcome> result = monitor.poll();
            if (result.isPresent()) {
                each.remove();
                monitor.flows().forEach(door::release);
                lastSucceeded = result.get().succeeded();
                if (lastSucceeded) {
                    monitor.flows()
                            .forEach(flow ->
                                    limits.cutOff(flow, System.nanoTime()).ifPresent(console::warn));
                }
            }
        }
    }

    private void collect() {
        for (Iterator<Door.Arrival> each = door.arrivals().iterator(); each.hasNext(); ) {
            Door.Arrival arrival = each.next();
            Flow flow = arrival.flow();
            if (flow.state() == Flow.State.CONNECTING) {
                continue;
            }
            each.remove();
            if (oneOff && !monitors.isEmpty()) {
                monitors.getFirst().join(flow);
            } else if (flow.openedNs() == 0) {
                door.release(flow);
                String reason = flow.failure().orElse("closed before it opened");
                if (oneOff) {
                    throw new EvenflowException(reason);
                }
                console.warn(reason);
            } else {
                testsBegun++;
                monitors.add(new TestMonitor(
                        cpu, List.of(flow), arrival.role(), interval, console.report(oneOff ? 0 : testsBegun)));
            }
        }
    }

    private boolean stop() throws InterruptedException {
        door.shut();
        attend();
        if (testsBegun == 0) {
            throw new InterruptedException();
        }
        monitors.forEach(monitor -> monitor.stop(TestOutcome.INTERRUPTED));
        monitors.forEach(monitor -> monitor.follow(ProgressLine.NONE));
        return monitors.isEmpty() && (lastSucceeded || !oneOff);
    }
}
