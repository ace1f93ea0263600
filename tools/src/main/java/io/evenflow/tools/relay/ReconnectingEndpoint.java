package io.evenflow.tools.relay;

import io.evenflow.Engine;
import io.evenflow.EvenflowException;
import io.evenflow.Flow;
import io.evenflow.FlowRequest;
import io.evenflow.Listener;
import io.evenflow.SocketInfo;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tools.report.HumanFormat;
import io.evenflow.tools.run.AdmissionPolicy;
import io.evenflow.tools.run.Console;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.BiFunction;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A network end of the relay: one flow at a time, replaced when it ends or when a new peer dials. */
abstract class ReconnectingEndpoint<F extends Flow> implements RelayEnd {
    private static final long REDIAL_NS = 250_000_000;
    /** The flow in use, and those that it replaced and that are still closing. */
    private static final int MAX_FLOWS = 4;

    final Console console;
    private final String name;
    private final boolean oneOff;
    private final Queue<F> flows = new ConcurrentLinkedQueue<>();
    private final long[] closedTotals = new long[Counter.values().length];
    private volatile @Nullable F current;
    private @Nullable Supplier<F> dialler;
    private @Nullable Listener listener;
    private @Nullable F announced;
    private String lastWarning = "";
    private long dialledNs;
    private @Nullable F ended;
    private @Nullable F failed;

    /** A one-off endpoint dials no more once a flow has opened and ended. */
    ReconnectingEndpoint(String name, boolean oneOff, Console console) {
        this.oneOff = oneOff;
        this.name = name;
        this.console = console;
    }

    /** Opens a flow now, which throws if the address is wrong, and another whenever the last has ended. */
    void dial(Supplier<F> opener) {
        adopt(opener.get());
        dialler = opener;
    }

    /** Lets peers dial. The newest takes over, so that one that restarts need not wait for its old flow to time out. */
    void listen(
            Engine engine,
            RelayAddress end,
            FlowSettings own,
            boolean sends,
            BiFunction<FlowRequest, FlowSettings, F> accept) {
        AdmissionPolicy policy = AdmissionPolicy.forRelay(own);
        listener = engine.listen(end.listeningAddress(sends), own, request -> {
            if (request.peerSends() == sends) {
                request.refuse(
                        "this relay " + (sends ? "sends" : "receives") + " here, and so does the one that dialled");
            } else if (flows.size() >= MAX_FLOWS) {
                request.refuse("this relay is still closing its last flows");
            } else {
                // The engine gives the exception's message to the peer, and to this end's user too.
                policy.refusal(request.settings(), sends, List.of()).ifPresent(reason -> {
                    throw new EvenflowException(reason);
                });
                adopt(accept.apply(request, policy.grant(request.settings(), sends, List.of())));
            }
        });
        console.warn(name + ": listening on " + HumanFormat.address(listener.localAddress()));
    }

    private void adopt(F flow) {
        F previous = current;
        flows.add(flow);
        current = flow;
        if (previous != null) {
            previous.finish();
        }
    }

    @Override
    public @Nullable F current() {
        return current;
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

    @Override
    public synchronized long total(Counter counter) {
        return closedTotals[counter.ordinal()]
                + flows.stream().mapToLong(flow -> flow.get(counter)).sum();
    }

    /** Reports the flows that have opened or closed, and dials again if none is left. */
    void reconnect() {
        F flow = current;
        if (flow != null && flow.openedNs() != 0 && !flow.equals(announced)) {
            announced = flow;
            lastWarning = "";
            SocketInfo socket = flow.socket();
            String streamId = flow.settings().streamId();
            console.warn(name + ": open, " + HumanFormat.address(socket.remoteAddress()) + ", socket buffer "
                    + HumanFormat.size(socket.bufferBytes()) + (streamId.isEmpty() ? "" : ", stream ID " + streamId));
        }
        flows.stream()
                .filter(each -> each.state() == Flow.State.CLOSED)
                .toList()
                .forEach(this::retire);
        if (dialler != null && flows.isEmpty() && System.nanoTime() - dialledNs > REDIAL_NS) {
            dialledNs = System.nanoTime();
            try {
                adopt(dialler.get());
            } catch (EvenflowException e) {
                warnOnce(String.valueOf(e.getMessage()));
            }
        }
    }

    private void retire(F flow) {
        synchronized (this) {
            flows.remove(flow);
            for (Counter counter : Counter.values()) {
                closedTotals[counter.ordinal()] += flow.get(counter);
            }
        }
        if (flow.openedNs() != 0) {
            ended = oneOff ? flow : null;
            failed = flow.failure().isPresent() ? flow : failed;
            dialler = oneOff ? null : dialler;
        }
        flow.failure().ifPresentOrElse(this::warnOnce, () -> console.warn(name + ": closed"));
    }

    private void warnOnce(String warning) {
        if (!warning.equals(lastWarning)) {
            lastWarning = warning;
            console.warn(name + ": " + warning + (dialler == null ? "" : "; trying again"));
        }
    }

    /** The engine's own close ends whatever is left. */
    @Override
    public void close(Duration timeout) throws InterruptedException {
        if (listener != null) {
            listener.close();
        }
        flows.forEach(Flow::finish);
        long endNs = System.nanoTime() + timeout.toNanos();
        for (F flow : flows) {
            flow.awaitClosed(Duration.ofNanos(endNs - System.nanoTime()));
        }
    }
}
