package io.evenflow.tools.tester.evenflow;

import io.evenflow.EvenflowException;
import io.evenflow.Flow;
import io.evenflow.FlowAcceptor;
import io.evenflow.FlowRequest;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Protocol;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tfrc.core.settings.TestPlan;
import io.evenflow.tools.address.AddressFamily;
import io.evenflow.tools.tester.common.AdmissionPolicy;
import io.evenflow.tools.tester.common.TestFlows;
import io.evenflow.tools.tester.measure.TestRole;
import java.net.InetAddress;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Applies a server's policy to each request, on the pacing thread, and queues the flows for the server's thread. */
final class AdmissionControl implements FlowAcceptor {
    /** The refusal after which a client connects again. Released clients compare this text, so it must not change. */
    static final String WARMING_UP = "the server is warming up";

    /** Flows that have closed, and whose reports are not yet written. */
    private static final int MAX_UNREPORTED = 32;
    /** The streams of one test all arrive within the time that a handshake may take. */
    private static final long SAME_TEST_NS = TimeUnit.SECONDS.toNanos(3);

    private static final String BUSY = "the server is busy";

    /** A flow that was admitted. */
    record Arrival(Flow flow, TestRole role) {}

    private record FirstRequest(InetAddress host, long atNs) {}

    private final Protocol wire;
    private final AdmissionPolicy policy;
    private final boolean oneOff;
    private final Duration interval;
    private final AddressFamily family;
    private final Thread serverThread = Thread.currentThread();
    // Both are bounded by the limit on streams, and the unreported.
    private final Queue<Flow> admitted = new ConcurrentLinkedQueue<>();
    private final Queue<Arrival> arrivals = new ConcurrentLinkedQueue<>();
    private volatile @Nullable String closedReason;
    private volatile Predicate<FlowSettings> awaitsWarmUp = _ -> true;
    private @Nullable FirstRequest first;

    AdmissionControl(Protocol wire, AdmissionPolicy policy, boolean oneOff, AddressFamily family, Duration interval) {
        this.interval = interval;
        this.wire = wire;
        this.policy = policy;
        this.oneOff = oneOff;
        this.family = family;
    }

    /** Refuses the tests that match as too early, unless another has begun. At first all match. */
    void holdForWarmUp(Predicate<FlowSettings> tests) {
        awaitsWarmUp = tests;
    }

    void close() {
        closedReason = "the server is stopping";
    }

    /** Returns the flows not yet monitored, for the caller to remove. */
    Queue<Arrival> arrivals() {
        return arrivals;
    }

    /** Forgets a flow that has been reported. */
    void release(Flow flow) {
        admitted.remove(flow);
    }

    @Override
    public void onRequest(FlowRequest request) {
        boolean sends = !request.peerSends();
        List<Flow> running = admitted.stream()
                .filter(flow -> flow.state() != Flow.State.CLOSED)
                .toList();
        Optional<String> refusal = Optional.ofNullable(closedReason)
                .or(() -> serverRefusal(request))
                .or(() -> policy.refusal(request.settings(), sends, running));
        if (refusal.filter(WARMING_UP::equals).isPresent()) {
            // The client calls again by itself, so there is nothing to log.
            request.refuse(WARMING_UP);
            return;
        } else if (refusal.isPresent()) {
            // The engine gives the exception's message to the client, and logs it.
            throw new EvenflowException(refusal.get());
        }
        Flow flow = TestFlows.accept(
                request, TestFlows.withCommonIntervals(policy.grant(request.settings(), sends, running), interval));
        if (oneOff && first == null) {
            first = new FirstRequest(request.remoteAddress().getAddress(), System.nanoTime());
        }
        admitted.add(flow);
        arrivals.add(new Arrival(flow, new TestRole(wire, false, sends)));
        LockSupport.unpark(serverThread);
    }

    private Optional<String> serverRefusal(FlowRequest request) {
        if (request.settings().whole()) {
            // The sender would be told that its file is stored.
            return Optional.of("this is a test server, which stores nothing; to take a file, run evenflow relay here");
        }
        if (oneOff && TestLimits.has(request.settings(), TestPlan.Feature.TRIAL)) {
            return Optional.of("a search runs many tests, so start the server without -1");
        }
        if (admitted.isEmpty() && awaitsWarmUp.test(request.settings())) {
            return Optional.of(WARMING_UP);
        }
        InetAddress host = request.remoteAddress().getAddress();
        if (!family.includes(host)) {
            return Optional.of("this server takes only " + family);
        }
        boolean anotherTest =
                first != null && (!first.host().equals(host) || System.nanoTime() - first.atNs() > SAME_TEST_NS);

        return anotherTest || admitted.size() >= policy.streams() + MAX_UNREPORTED
                ? Optional.of(BUSY)
                : Optional.empty();
    }
}
