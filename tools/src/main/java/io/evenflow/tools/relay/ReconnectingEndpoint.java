package io.evenflow.tools.relay;

import io.evenflow.Engine;
import io.evenflow.EvenflowException;
import io.evenflow.Flow;
import io.evenflow.FlowAcceptor;
import io.evenflow.FlowAddress;
import io.evenflow.FlowRequest;
import io.evenflow.Listener;
import io.evenflow.SocketInfo;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Secrets;
import io.evenflow.tools.result.text.HumanFormat;
import io.evenflow.tools.tester.common.AdmissionPolicy;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A network end of the relay, and its flows. An end that listens has one for each peer. An end that connects has one,
 * which is replaced when it ends or its peer's name moves.
 */
abstract class ReconnectingEndpoint<F extends Flow> implements RelayEnd {
    /** How long the first attempt to open may hold up the relay's start. */
    private static final long FIRST_ATTEMPT_MS = 1000;

    private static final int MAX_WARNINGS = 16;
    /** The most flows of an end that serves no viewers, with those that are still closing. */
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

    /** Null once there is nothing more to open. */
    private @Nullable Reconnector reconnector;

    private volatile @Nullable Listener listener;
    private volatile @Nullable SilenceDetector silence;
    private volatile boolean closed;
    private final Set<F> announced = new HashSet<>();
    private boolean lastAttemptFailed;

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

    /** Opens a flow now, which throws if the address is wrong, and another whenever one is needed. */
    void connect(boolean followsName, Function<FlowAddress, F> opener) {
        start(at -> {
            F flow = opener.apply(at);
            silence = followsName ? new SilenceDetector(flow, end.sends()) : null;
            adopt(flow);
        });
    }

    private void start(Consumer<FlowAddress> opener) {
        reconnector = new Reconnector(end, opener);
        reconnector.open(false);
        reconnector.awaitFailure(FIRST_ATTEMPT_MS).ifPresent(reason -> warnOnce(reason, true));
    }

    /**
     * Lets peers connect. Each request that this end's settings allow is passed on with what may be granted, and must
     * then be answered.
     */
    void listen(Engine engine, FlowSettings own, BiConsumer<FlowRequest, FlowSettings> answer) {
        boolean sends = end.sends();
        AdmissionPolicy policy = AdmissionPolicy.forRelay(own);
        FlowAcceptor acceptor = request -> {
            // The engine gives an exception's message to the peer, and to this end's user too.
            if (request.peerSends() == sends) {
                throw new EvenflowException(
                        "this relay " + (sends ? "sends" : "receives") + " here, and so does the one that connected");
            }
            policy.refusal(request.settings(), sends, List.of()).ifPresent(reason -> {
                throw new EvenflowException(reason);
            });
            answer.accept(request, policy.grant(request.settings(), sends, List.of()));
        };
        start(at -> listener = engine.listen(at, own, acceptor));
        announceListener();
    }

    private void announceListener() {
        Listener open = listener;
        if (open != null && reconnector != null) {
            reconnector = null;
            say("listening on " + HumanFormat.address(open.localAddress()));
        }
    }

    synchronized void adopt(F flow) {
        F previous = current;
        flows.add(flow);
        current = flow;
        inUse = end.listens() ? List.copyOf(flows) : List.of(flow);
        if (previous != null && !end.listens()) {
            previous.finish();
        }
        if (closed) {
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
        return closedTotals[counter.ordinal()]
                + flows.stream().mapToLong(flow -> flow.get(counter)).sum();
    }

    /** Reports the flows that have opened or closed, and connects again if that is due. */
    void reconnect() {
        // An attempt's result is taken first, so that the state read below includes the flow that it opened.
        if (reconnector != null) {
            reconnector.awaitFailure(0).ifPresent(reason -> {
                lastAttemptFailed = true;
                warnOnce(reason, true);
            });
        }
        announceListener();
        inUse.stream()
                .filter(flow -> flow.openedNs() != 0 && announced.add(flow))
                .forEach(this::announce);
        flows.stream()
                .filter(each -> each.state() == Flow.State.CLOSED)
                .toList()
                .forEach(this::retire);
        if (reconnector != null && flows.size() < MAX_FLOWS && mayOpen()) {
            reconnect(reconnector);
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

    private void reconnect(Reconnector attempts) {
        F flow = current;
        SilenceDetector detector = silence;
        if (flow == null || !flows.contains(flow)) {
            attempts.open(lastAttemptFailed);
        } else if (detector != null
                && !(flow.settings().whole() && flow.state() == Flow.State.OPEN)
                && detector.isSilent()) {
            attempts.followName();
        } else if (flow.openedNs() != 0 && System.nanoTime() - flow.openedNs() > Reconnector.MAX_BACK_OFF_NS) {
            // A flow that fails as soon as it opens must not be reopened at the fastest pace for ever.
            attempts.resetBackOff();
        }
    }

    private void retire(F flow) {
        synchronized (this) {
            flows.remove(flow);
            inUse = inUse.stream().filter(each -> !each.equals(flow)).toList();
            for (Counter counter : Counter.values()) {
                closedTotals[counter.ordinal()] += flow.get(counter);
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
        boolean replaced = !flow.equals(current);
        lastAttemptFailed = replaced ? lastAttemptFailed : flow.openedNs() == 0;
        flow.failure()
                .ifPresentOrElse(
                        reason -> warnOnce(reason, !replaced), () -> say(end.listens() ? "closed, " + peer : "closed"));
    }

    void say(String message) {
        log.accept(name + ": " + message);
    }

    private void warnOnce(String warning, boolean needsAnother) {
        if (warnings.size() == MAX_WARNINGS) {
            warnings.clear();
        }
        if (warnings.add(warning)) {
            say(warning + (needsAnother && reconnector != null && mayOpen() ? "; trying again" : ""));
        }
    }

    @Override
    public void finish() {
        closed = true;
        Optional.ofNullable(listener).ifPresent(Listener::close);
        flows.forEach(Flow::finish);
    }

    /** The engine's own close ends whatever is left. */
    @Override
    public void close(Duration timeout) throws InterruptedException {
        finish();
        long endNs = System.nanoTime() + timeout.toNanos();
        for (F flow : flows) {
            flow.awaitClosed(flow.settings().latency().multipliedBy(2).plusNanos(endNs - System.nanoTime()));
        }
    }
}
