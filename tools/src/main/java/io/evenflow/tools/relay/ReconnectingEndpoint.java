package io.evenflow.tools.relay;

import io.evenflow.Engine;
import io.evenflow.EvenflowException;
import io.evenflow.Flow;
import io.evenflow.FlowAcceptor;
import io.evenflow.FlowRequest;
import io.evenflow.Listener;
import io.evenflow.SocketInfo;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Protocol.Ability;
import io.evenflow.tools.report.HumanFormat;
import io.evenflow.tools.run.AdmissionPolicy;
import io.evenflow.tools.run.Console;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A network end of the relay: the flows in use, of which there is one unless the end serves viewers. That one is
 * replaced when it ends, its peer's name moves or a new peer connects.
 */
abstract class ReconnectingEndpoint<F extends Flow> implements RelayEnd {
    /** How long the first attempt to open may hold up the relay's start. */
    private static final long FIRST_ATTEMPT_MS = 1000;

    private static final int MAX_WARNINGS = 16;
    /** Where there is one flow in use: that, and those that it replaced and that are still closing. */
    private static final int MAX_FLOWS = 4;

    final Console console;
    private final String name;
    private final boolean oneOff;
    private final Queue<F> flows = new ConcurrentLinkedQueue<>();
    private final long[] closedTotals = new long[Counter.values().length];
    private volatile @Nullable F current;

    /**
     * The flows in use, oldest first. The list is replaced and never changed, so that a datagram's way takes no lock.
     */
    private volatile List<F> inUse = List.of();

    /** How many flows may be in use, or 0 if each replaces the last. */
    private int maxViewers;

    /** What has been said since a flow last opened, so that each cause is given once. */
    private final Set<String> warnings = new HashSet<>();

    /** Null once there is nothing more to open. */
    private @Nullable Reconnector reconnector;

    private volatile @Nullable Listener listener;
    private volatile @Nullable SilenceDetector silence;
    private volatile boolean closed;
    private final Set<F> announced = new HashSet<>();
    private boolean lastAttemptFailed;
    private @Nullable F ended;
    private @Nullable F failed;
    private long lostAtPeers;

    /** A one-off endpoint connects no more once a flow has opened and ended. */
    ReconnectingEndpoint(String name, boolean oneOff, Console console) {
        this.oneOff = oneOff;
        this.name = name;
        this.console = console;
    }

    /** Opens a flow now, which throws if the address is wrong, and another whenever one is needed. */
    void connect(RelayAddress end, boolean sends, Function<String, F> opener) {
        boolean followsName = !oneOff && (sends || end.protocol().has(Ability.HANDSHAKE));
        start(new Reconnector(end, sends, at -> {
            F flow = opener.apply(at.text());
            silence = followsName ? new SilenceDetector(flow, sends) : null;
            adopt(flow);
        }));
    }

    private void start(Reconnector attempts) {
        reconnector = attempts;
        attempts.open(false);
        attempts.awaitFailure(FIRST_ATTEMPT_MS).ifPresent(reason -> warnOnce(reason, true));
    }

    /**
     * Lets peers connect. An output serves up to so many viewers. At an input, given 0, the newest peer takes over, so
     * that one that restarts need not wait for its old flow to time out.
     */
    void listen(
            Engine engine,
            RelayAddress end,
            FlowSettings own,
            int viewers,
            BiFunction<FlowRequest, FlowSettings, F> accept) {
        maxViewers = viewers;
        boolean sends = viewers > 0;
        AdmissionPolicy policy = AdmissionPolicy.forRelay(own);
        FlowAcceptor acceptor = request -> {
            if (request.peerSends() == sends) {
                request.refuse(
                        "this relay " + (sends ? "sends" : "receives") + " here, and so does the one that connected");
            } else if (sends
                    && flows.stream()
                                    .filter(flow -> flow.state() != Flow.State.CLOSED)
                                    .count()
                            >= viewers) {
                throw new EvenflowException("this relay serves " + viewers + " viewers at once (--max-viewers)");
            } else if (!sends && flows.size() >= MAX_FLOWS) {
                request.refuse("this relay is still closing its last flows");
            } else {
                // The engine gives the exception's message to the peer, and to this end's user too.
                policy.refusal(request.settings(), sends, List.of()).ifPresent(reason -> {
                    throw new EvenflowException(reason);
                });
                adopt(accept.apply(request, policy.grant(request.settings(), sends, List.of())));
            }
        };
        start(new Reconnector(end, sends, at -> listener = engine.listen(at.listeningAddress(sends), own, acceptor)));
        announceListener();
    }

    private void announceListener() {
        Listener open = listener;
        if (open != null && reconnector != null) {
            reconnector = null;
            console.warn(name + ": listening on " + HumanFormat.address(open.localAddress()));
        }
    }

    private synchronized void adopt(F flow) {
        F previous = current;
        flows.add(flow);
        current = flow;
        inUse = maxViewers > 0 ? List.copyOf(flows) : List.of(flow);
        if (previous != null && maxViewers == 0) {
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

    /** Returns the flows to which a datagram goes. Some may have closed. */
    List<F> inUse() {
        return inUse;
    }

    /** Returns the flow with which a one-off endpoint has ended, if it has. */
    Optional<F> ended() {
        return Optional.ofNullable(ended);
    }

    /** Returns why a flow that had opened failed, if one has. */
    public Optional<String> failure() {
        return Stream.concat(Stream.ofNullable(failed), flows.stream())
                .filter(flow -> flow.openedNs() != 0)
                .flatMap(flow -> flow.failure().stream())
                .findFirst();
    }

    /** Returns how many packets the peers have reported as lost on the way to them. */
    public long lostAtPeers() {
        return lostAtPeers
                + flows.stream().mapToLong(ReconnectingEndpoint::lostAtPeer).sum();
    }

    private static long lostAtPeer(Flow flow) {
        return flow.peerStats()
                .map(report -> report.get(
                        flow.settings().latency().isZero() ? Counter.PACKETS_LOST : Counter.PACKETS_UNRECOVERED))
                .orElse(0L);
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
        if (reconnector != null && flows.size() < MAX_FLOWS) {
            reconnect(reconnector);
        }
    }

    private void announce(F flow) {
        warnings.clear();
        SocketInfo socket = flow.socket();
        FlowSettings settings = flow.settings();
        console.warn(name + ": open, " + HumanFormat.address(socket.remoteAddress()) + ", socket buffer "
                + HumanFormat.size(socket.bufferBytes())
                + (settings.streamId().isEmpty() ? "" : ", stream ID " + settings.streamId())
                + (settings.latency().isZero()
                        ? ""
                        : ", latency "
                                + HumanFormat.time((double) settings.latency().toNanos()))
                + (settings.encryption() ? ", encrypted" : ""));
    }

    private void reconnect(Reconnector attempts) {
        F flow = current;
        SilenceDetector detector = silence;
        if (flow == null || !flows.contains(flow)) {
            attempts.open(lastAttemptFailed);
        } else if (detector != null && detector.isSilent()) {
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
        if (flow.openedNs() != 0) {
            ended = oneOff ? flow : null;
            failed = flow.failure().isPresent() ? flow : failed;
            reconnector = oneOff ? null : reconnector;
        }
        boolean replaced = !flow.equals(current);
        lastAttemptFailed = replaced ? lastAttemptFailed : flow.openedNs() == 0;
        flow.failure()
                .ifPresentOrElse(
                        reason -> warnOnce(reason, !replaced),
                        () -> console.warn(name + ": closed"
                                + (maxViewers > 0
                                        ? ", "
                                                + HumanFormat.address(
                                                        flow.socket().remoteAddress())
                                        : "")));
    }

    private void warnOnce(String warning, boolean needsAnother) {
        if (warnings.size() == MAX_WARNINGS) {
            warnings.clear();
        }
        if (warnings.add(warning)) {
            console.warn(name + ": " + warning + (needsAnother && reconnector != null ? "; trying again" : ""));
        }
    }

    /** The engine's own close ends whatever is left. */
    @Override
    public void close(Duration timeout) throws InterruptedException {
        closed = true;
        Optional.ofNullable(listener).ifPresent(Listener::close);
        flows.forEach(Flow::finish);
        long endNs = System.nanoTime() + timeout.toNanos();
        for (F flow : flows) {
            flow.awaitClosed(flow.settings().latency().multipliedBy(2).plusNanos(endNs - System.nanoTime()));
        }
    }
}
