package io.evenflow.tools.run;

import io.evenflow.Flow;
import io.evenflow.FlowAcceptor;
import io.evenflow.FlowRequest;
import io.evenflow.tools.report.TestRole;
import io.evenflow.tools.report.WireFormat;
import java.net.InetAddress;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/** Admits a server's clients, within its limits. It decides on the pacing thread, and the server's thread collects. */
final class Door implements FlowAcceptor {
    /** Flows that have closed, and whose reports are not yet written. */
    private static final int MAX_UNREPORTED = 32;
    /** The streams of one test all arrive within the time that a handshake may take. */
    private static final long GATHERING_NS = TimeUnit.SECONDS.toNanos(3);

    private static final String BUSY = "the server is busy";

    /** A flow that was admitted. */
    record Arrival(Flow flow, TestRole role) {}

    private record FirstCall(InetAddress host, boolean peerSends, long atNs) {}

    private final WireFormat wire;
    private final Limits limits;
    private final boolean oneOff;
    private final Family family;
    private final Thread watcher = Thread.currentThread();
    // Both are bounded by the limit on streams, and the unreported.
    private final Queue<Flow> admitted = new ConcurrentLinkedQueue<>();
    private final Queue<Arrival> arrivals = new ConcurrentLinkedQueue<>();
    private volatile @Nullable String shutReason = Server.WARMING_UP;
    private @Nullable FirstCall first;

    Door(WireFormat wire, Limits limits, boolean oneOff, Family family) {
        this.wire = wire;
        this.limits = limits;
        this.oneOff = oneOff;
        this.family = family;
    }

    void open() {
        shutReason = null;
    }

    void shut() {
        shutReason = "the server is stopping";
    }

    /** Returns the flows not yet watched, for the caller to remove. */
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
        Optional<String> refusal = Optional.ofNullable(shutReason)
                .or(() -> turnAway(request))
                .or(() -> limits.refusal(request.settings(), sends, running));
        if (refusal.isPresent()) {
            request.refuse(refusal.get());
            return;
        }
        Flow flow = Server.accept(request, limits.grant(request.settings(), sends, running));
        if (oneOff && first == null) {
            first = new FirstCall(request.remoteAddress().getAddress(), request.peerSends(), System.nanoTime());
        }
        admitted.add(flow);
        arrivals.add(new Arrival(flow, new TestRole(wire, false, sends)));
        LockSupport.unpark(watcher);
    }

    private Optional<String> turnAway(FlowRequest request) {
        InetAddress host = request.remoteAddress().getAddress();
        if (!family.includes(host)) {
            return Optional.of("this server takes only " + family);
        }
        boolean anotherTest = first != null
                && (!first.host().equals(host)
                        || first.peerSends() != request.peerSends()
                        || System.nanoTime() - first.atNs() > GATHERING_NS);
        return anotherTest || admitted.size() >= limits.streams() + MAX_UNREPORTED
                ? Optional.of(BUSY)
                : Optional.empty();
    }
}
