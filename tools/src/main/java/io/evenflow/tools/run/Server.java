package io.evenflow.tools.run;

import io.evenflow.Engine;
import io.evenflow.EngineSettings;
import io.evenflow.Flow;
import io.evenflow.FlowRequest;
import io.evenflow.Listener;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.tools.report.Report;
import io.evenflow.tools.report.Result;
import io.evenflow.tools.report.Setup;
import io.evenflow.tools.report.Words;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import org.agrona.concurrent.ManyToOneConcurrentArrayQueue;

/** The end that listens, and reports on each client's test. */
public final class Server {
    /** The most tests at once. It bounds the queue of arrivals and the list of watches. */
    private static final int MAX_TESTS = 256;

    private static final long OPENING_WAIT_NS = 100_000;
    private static final PayloadHandler DISCARD = (buffer, offset, length) -> {};

    private final Console console;
    private final Duration interval;
    private final boolean oneOff;
    private final Thread watcher = Thread.currentThread();
    private final Queue<Flow> arrivals = new ManyToOneConcurrentArrayQueue<>(MAX_TESTS);
    private final AtomicInteger vacancies;
    private final List<Watch> watches = new ArrayList<>();
    private long testsBegun;
    private boolean lastSucceeded;

    /**
     * Makes one for the calling thread to run.
     *
     * @param interval the time between live reports, or zero for none
     * @param oneOff whether to stop after one test
     */
    public Server(Console console, Duration interval, boolean oneOff) {
        this.console = console;
        this.interval = interval;
        this.oneOff = oneOff;
        vacancies = new AtomicInteger(oneOff ? 1 : MAX_TESTS);
    }

    /** Accepts a test on its own terms, and throws its payloads away. */
    static Flow accept(FlowRequest request) {
        return request.receive(request.settings(), DISCARD);
    }

    /**
     * Serves until its one test is over or the thread is interrupted. Returns false if that one test failed, or if a
     * test was cut short.
     *
     * @throws InterruptedException if interrupted before the first test
     */
    public boolean run(EngineSettings engineSettings, String address) throws InterruptedException {
        try (Engine engine = Engine.start(engineSettings);
                Listener listener = engine.listen(address, this::onRequest)) {
            WarmUp.run(engine.io(), FlowSettings.defaults(), console);
            console.status("Listening on " + Words.address(listener.localAddress()) + " with " + engine.io());
            boolean succeeded = serve(engine);
            if (listener.datagramsIgnored() > 0) {
                console.warn("ignored " + listener.datagramsIgnored() + " short, malformed or foreign datagrams");
            }
            return succeeded;
        }
    }

    /** Runs on the pacing thread. */
    private void onRequest(FlowRequest request) {
        if (!request.peerSends()) {
            request.refuse("this server only receives");
        } else if (vacancies.get() <= 0) {
            request.refuse("the server is busy");
        } else {
            arrivals.add(accept(request));
            vacancies.decrementAndGet();
            LockSupport.unpark(watcher);
        }
    }

    private boolean serve(Engine engine) throws InterruptedException {
        while (!Thread.interrupted()) {
            attend(engine);
            if (oneOff && testsBegun > 0 && watches.isEmpty()) {
                return lastSucceeded;
            }
            // Printing may have used up the wake-up of an arrival.
            if (arrivals.isEmpty()) {
                LockSupport.parkNanos(
                        watches.stream().mapToLong(Watch::sleepNs).min().orElse(Long.MAX_VALUE));
            }
        }
        return stop(engine);
    }

    private void attend(Engine engine) {
        console.printNotices();
        for (Flow flow = arrivals.peek(); flow != null; flow = arrivals.peek()) {
            if (flow.state() == Flow.State.CONNECTING) {
                // The acceptor has handed it over, and the pacing thread is about to open it.
                LockSupport.parkNanos(OPENING_WAIT_NS);
                continue;
            }
            arrivals.remove();
            testsBegun++;
            Report report = console.report(oneOff ? "" : "[" + testsBegun + "] ");
            watches.add(new Watch(engine, List.of(flow), Setup.Role.RECEIVING_SERVER, interval, report));
        }
        for (Iterator<Watch> each = watches.iterator(); each.hasNext(); ) {
            Optional<Result> result = each.next().poll();
            if (result.isPresent()) {
                each.remove();
                lastSucceeded = result.get().succeeded();
                vacancies.addAndGet(oneOff ? 0 : 1);
            }
        }
    }

    private boolean stop(Engine engine) throws InterruptedException {
        vacancies.addAndGet(-2 * MAX_TESTS);
        attend(engine);
        if (testsBegun == 0) {
            throw new InterruptedException();
        }
        watches.forEach(Watch::interrupt);
        watches.forEach(Watch::follow);
        return watches.isEmpty() && (lastSucceeded || !oneOff);
    }
}
