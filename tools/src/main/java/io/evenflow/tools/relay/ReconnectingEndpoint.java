package io.evenflow.tools.relay;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.evenflow.Engine;
import io.evenflow.EvenflowException;
import io.evenflow.Flow;
import io.evenflow.Flow.ConnectionListener;
import io.evenflow.FlowAcceptor;
import io.evenflow.FlowAddress;
import io.evenflow.FlowRequest;
import io.evenflow.Listener;
import io.evenflow.SocketInfo;
import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Secrets;
import io.evenflow.tools.relay.settings.EndSettings;
import io.evenflow.tools.relay.settings.RelayAddress;
import io.evenflow.tools.result.text.HumanFormat;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CountDownLatch;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A network end of the relay, and its flows. An end that listens has one for each peer. An end that connects has a flow
 * that reconnects, and its flows here are that one's connections.
 */
abstract class ReconnectingEndpoint<F extends Flow> implements RelayEnd {
    /** The longest wait for a first socket, so that a busy port is an error at once. No name is waited for. */
    private static final long FIRST_ATTEMPT_MS = 1000;

    /** The least time from one calling flow to the next, as between two whole streams. */
    private static final long REOPEN_NS = 500_000_000;

    private static final int MAX_WARNINGS = 16;
    /** The most flows of an input that listens, with those that are still closing. */
    static final int MAX_FLOWS = 4;

    /** The peer has answered and said no, so calling again is unlikely to help. */
    private static final Set<FailureCause> REFUSALS = Set.of(
            FailureCause.REFUSED,
            FailureCause.AUTHENTICATION,
            FailureCause.INCOMPATIBLE_PEER,
            FailureCause.WRONG_SERVICE);

    final RelayAddress end;
    private final String name;
    private final Consumer<String> log;

    /** Whether the relay fails if its peer refuses it. Otherwise it calls again. */
    private final boolean endsIfRefused;

    private final Queue<F> flows = new ConcurrentLinkedQueue<>();
    private final long[] closedTotals = new long[Counter.values().length];
    private volatile @Nullable F current;

    /**
     * The flows in use, oldest first. The list is replaced and never changed, so that a datagram's way takes no lock.
     */
    private volatile List<F> inUse = List.of();

    /** What has been said since a flow last opened, so that each cause is given once. */
    private final Set<String> warnings = new HashSet<>();

    /** Why attempts have failed since the last poll. They come at most twice a second. */
    private final Queue<String> errors = new ConcurrentLinkedQueue<>();

    private final CountDownLatch attempted = new CountDownLatch(1);

    /** Why the end cannot open at all, if it cannot. */
    private volatile @Nullable EvenflowException mistake;

    // An end that connects: what opens its calling flow, that flow, and when it was opened.
    private @Nullable Function<FlowAddress, F> opener;
    private volatile @Nullable F calling;
    private long calledNs;

    private volatile @Nullable Listener listener;
    private volatile boolean bound;
    private boolean announcedListener;
    private volatile boolean closed;
    private final Set<F> announced = new HashSet<>();

    private @Nullable F failed;
    private long lostAtPeers;

    ReconnectingEndpoint(EndSettings settings, boolean endsIfRefused, Consumer<String> log) {
        end = settings.address();
        name = settings.name();
        this.endsIfRefused = endsIfRefused;
        this.log = log;
    }

    /** Returns whether another flow may open now. */
    abstract boolean mayOpen();

    /** Takes a flow that has closed, on the main thread. */
    void onRetired(F flow) {}

    /** Takes a new connection of an end that connects, on the pacing thread. */
    void onConnecting(F connection) {}

    /** Learns that it has opened, in the same way. */
    void onConnected() {}

    /** Learns that it has ended, in the same way, and before the next is made. */
    void onDisconnected() {}

    /**
     * Opens a flow that reconnects, which throws if the address is wrong. Such a flow carries one whole stream at most,
     * so another is opened whenever one is needed.
     */
    void connect(Function<FlowAddress, F> reconnecting) {
        opener = reconnecting;
        call(reconnecting);
        awaitFirstAttempt();
    }

    private void call(Function<FlowAddress, F> reconnecting) {
        F flow = reconnecting.apply(end.forEngine());
        calledNs = System.nanoTime();
        synchronized (this) {
            Optional.ofNullable(calling).ifPresent(this::addToTotals);
            calling = flow;
        }
        flow.onConnection(new ConnectionListener() {
            @Override
            @SuppressWarnings("unchecked") // The connections of a sender are senders.
            public void onConnecting(Flow connection) {
                ReconnectingEndpoint.this.onConnecting((F) connection);
                adopt((F) connection);
                attempted.countDown();
            }

            @Override
            public void onOpen(Flow connection) {
                onConnected();
            }

            @Override
            public void onClose(Flow connection) {
                onDisconnected();
            }

            @Override
            public void onError(EvenflowException error) {
                onFailedAttempt(error, current == null && flow.state() != Flow.State.CONNECTING);
            }
        });
    }

    private void onFailedAttempt(EvenflowException error, boolean isMistake) {
        if (isMistake) {
            mistake = error;
        } else {
            errors.add(String.valueOf(error.getMessage()));
        }
        attempted.countDown();
    }

    private void awaitFirstAttempt() {
        try {
            if (!RelayAddress.isName(end.address().host()) && attempted.await(FIRST_ATTEMPT_MS, MILLISECONDS)) {
                reportAttempts();
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    /** Returns the flow that reconnects, if this end connects. */
    Optional<F> calling() {
        return Optional.ofNullable(calling);
    }

    /**
     * Lets peers connect. Each request that this end's settings allow is passed on with what may be granted, and must
     * then be answered.
     */
    void listen(Engine engine, FlowSettings own, BiConsumer<FlowRequest, FlowSettings> answer) {
        boolean sends = end.sends();
        boolean needsControl = sends && own.congestionControl() != CongestionControl.NONE;
        FlowAcceptor acceptor = request -> {
            // The engine gives an exception's message to the peer, and to this end's user too.
            if (request.peerSends() == sends) {
                throw new EvenflowException(
                        "this relay " + (sends ? "sends" : "receives") + " here, and so does the one that connected");
            } else if (needsControl && request.settings().congestionControl() == CongestionControl.NONE) {
                throw new EvenflowException(
                        "this relay sends only under congestion control, unless it is given --cc none");
            }
            answer.accept(request, request.settingsWithin(own));
        };
        Listener opened = engine.listen(end.forEngine(), own.withReconnect(true), acceptor);
        listener = opened;
        opened.onError(error -> onFailedAttempt(error, opened.failure().isPresent()));
        opened.onOpen(() -> {
            bound = true;
            attempted.countDown();
        });
        awaitFirstAttempt();
    }

    private void reportAttempts() {
        EvenflowException error = mistake;
        if (error != null) {
            throw error;
        }
        for (String reason; (reason = errors.poll()) != null; ) {
            warnOnce(reason, true);
        }
        Listener open = listener;
        if (open != null && bound && !announcedListener) {
            announcedListener = true;
            say("listening on " + HumanFormat.address(open.localAddress()));
        }
    }

    synchronized void adopt(F flow) {
        flows.add(flow);
        current = flow;
        inUse = end.listens() ? List.copyOf(flows) : List.of(flow);
        if (closed && end.listens()) {
            flow.finish();
        }
    }

    @Override
    public @Nullable F current() {
        return current;
    }

    /** Returns the flows in use. Some may have closed. */
    List<F> inUse() {
        return inUse;
    }

    @Override
    public List<F> openFlows() {
        return inUse.stream().filter(flow -> flow.state() == Flow.State.OPEN).toList();
    }

    /** A flow that ended before it carried anything has lost nothing. */
    private static boolean hasFailed(Flow flow) {
        return flow.failure().isPresent() && flow.get(Counter.PACKETS_SENT) > 0;
    }

    /** Returns why a flow that had sent data failed, if one has. */
    public Optional<String> failure() {
        return Stream.concat(Stream.ofNullable(failed), flows.stream())
                .filter(ReconnectingEndpoint::hasFailed)
                .flatMap(flow -> flow.failure().stream())
                .findFirst();
    }

    /** Returns how many packets the peers have reported as lost on the way to them. */
    public long lostAtPeers() {
        return lostAtPeers
                + flows.stream().mapToLong(ReconnectingEndpoint::lostAtPeer).sum();
    }

    private static long lostAtPeer(Flow flow) {
        return flow.peerStats().map(report -> report.get(lostForGood(flow))).orElse(0L);
    }

    static boolean repairs(Flow flow) {
        return flow.settings().whole() || !flow.settings().latency().isZero();
    }

    /** Returns the receiver's counter of a flow's packets that never reached the application. */
    static Counter lostForGood(Flow flow) {
        return repairs(flow) ? Counter.PACKETS_UNRECOVERED : Counter.PACKETS_LOST;
    }

    @Override
    public synchronized long total(Counter counter) {
        F caller = calling;
        return closedTotals[counter.ordinal()]
                + (caller != null
                        ? caller.get(counter)
                        : flows.stream().mapToLong(flow -> flow.get(counter)).sum());
    }

    private void addToTotals(F flow) {
        for (Counter counter : Counter.values()) {
            closedTotals[counter.ordinal()] += flow.get(counter);
        }
    }

    /** Reports the flows that have opened or closed, and connects again if that is due. */
    void reconnect() {
        // Read first, so that all of its connections are retired below.
        boolean callHasEnded =
                calling().filter(flow -> flow.state() == Flow.State.CLOSED).isPresent();
        reportAttempts();
        flows.stream()
                .filter(flow -> flow.openedNs() != 0 && announced.add(flow))
                .forEach(this::announce);
        flows.stream()
                .filter(each -> each.state() == Flow.State.CLOSED)
                .toList()
                .forEach(this::retire);
        if (callHasEnded && opener != null && mayOpen() && System.nanoTime() - calledNs >= REOPEN_NS) {
            call(opener);
        }
    }

    private void announce(F flow) {
        warnings.clear();
        SocketInfo socket = flow.socket();
        FlowSettings settings = flow.settings();
        say("open, " + HumanFormat.address(socket.remoteAddress()) + ", socket buffer "
                + HumanFormat.size(socket.bufferBytes())
                + (settings.streamId().isEmpty() ? "" : ", stream ID " + Secrets.maskStreamId(settings.streamId()))
                + (settings.latency().isZero()
                        ? ""
                        : ", latency "
                                + HumanFormat.time((double) settings.latency().toNanos()))
                + (settings.whole() ? ", whole" : "") + (settings.encryption() ? ", encrypted" : ""));
    }

    private void retire(F flow) {
        synchronized (this) {
            flows.remove(flow);
            inUse = inUse.stream().filter(each -> !each.equals(flow)).toList();
            if (end.listens()) {
                addToTotals(flow);
            }
        }
        announced.remove(flow);
        lostAtPeers += lostAtPeer(flow);
        failed = hasFailed(flow) ? flow : failed;
        if (flow.openedNs() == 0
                && !end.listens()
                && endsIfRefused
                && flow.failureCause().filter(REFUSALS::contains).isPresent()) {
            throw new EvenflowException(name + ": " + flow.failure().orElseThrow());
        }
        onRetired(flow);
        String peer = HumanFormat.address(flow.socket().remoteAddress());
        // The next attempt may have begun already, and only one that has opened makes this end well again.
        boolean needsAnother = openFlows().isEmpty();
        flow.failure()
                .ifPresentOrElse(
                        reason -> warnOnce(reason, needsAnother),
                        () -> say(end.listens() ? "closed, " + peer : "closed"));
    }

    void say(String message) {
        log.accept(name + ": " + message);
    }

    private void warnOnce(String warning, boolean needsAnother) {
        if (warnings.size() == MAX_WARNINGS) {
            warnings.clear();
        }
        if (warnings.add(warning)) {
            say(warning + (needsAnother && !announcedListener && mayOpen() ? "; trying again" : ""));
        }
    }

    @Override
    public void finish() {
        closed = true;
        Optional.ofNullable(listener).ifPresent(Listener::close);
        handles().forEach(Flow::finish);
    }

    /** Returns the flows to end: the one that reconnects, which ends its connections, or else those accepted. */
    List<F> handles() {
        return calling().map(List::of).orElseGet(() -> List.copyOf(flows));
    }

    /** The engine's own close ends whatever is left. */
    @Override
    public void close(Duration timeout) throws InterruptedException {
        finish();
        long endNs = System.nanoTime() + timeout.toNanos();
        for (F flow : handles()) {
            flow.awaitClosed(flow.settings().latency().multipliedBy(2).plusNanos(endNs - System.nanoTime()));
        }
    }
}
