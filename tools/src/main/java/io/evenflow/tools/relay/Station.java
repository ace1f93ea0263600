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
import io.evenflow.tools.run.Console;
import java.time.Duration;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A network end of the relay: one flow at a time, replaced when it ends or when a new peer dials. */
final class Station<F extends Flow> {
    private static final long REDIAL_NS = 250_000_000;
    /** The flow in use, and those that it replaced and that are still closing. */
    private static final int MAX_FLOWS = 4;

    private final String name;
    private final boolean oneOff;
    private final Console console;
    private final Queue<F> flows = new ConcurrentLinkedQueue<>();
    private final long[] retired = new long[Counter.values().length];
    private volatile @Nullable F current;
    private @Nullable Supplier<F> dialler;
    private @Nullable Listener listener;
    private @Nullable F announced;
    private String lastTrouble = "";
    private long dialledNs;
    private @Nullable F ended;
    private @Nullable F failed;

    /** Makes one. If it is a one-off, it dials no more once a flow has opened and ended. */
    Station(String name, boolean oneOff, Console console) {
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
            Engine engine, String address, FlowSettings settings, boolean peerSends, Function<FlowRequest, F> accept) {
        listener = engine.listen(address, settings, request -> {
            if (request.peerSends() != peerSends) {
                request.refuse(
                        "this relay " + (peerSends ? "receives" : "sends") + " here, and so does the one that dialled");
            } else if (flows.size() >= MAX_FLOWS) {
                request.refuse("this relay is still closing its last flows");
            } else {
                adopt(accept.apply(request));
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

    @Nullable
    F current() {
        return current;
    }

    /** Returns the latest flow that opened and has ended, if any has. */
    Optional<F> ended() {
        return Optional.ofNullable(ended);
    }

    /** Returns why a flow that had opened failed, if one has. */
    Optional<String> failure() {
        return Stream.concat(Stream.ofNullable(failed), flows.stream())
                .filter(flow -> flow.openedNs() != 0)
                .flatMap(flow -> flow.failure().stream())
                .findFirst();
    }

    synchronized long total(Counter counter) {
        return retired[counter.ordinal()]
                + flows.stream().mapToLong(flow -> flow.get(counter)).sum();
    }

    /** Says what has changed, and dials again if need be. */
    void tend() {
        F flow = current;
        if (flow != null && flow.openedNs() != 0 && !flow.equals(announced)) {
            announced = flow;
            lastTrouble = "";
            SocketInfo socket = flow.socket();
            console.warn(name + ": open, " + HumanFormat.address(socket.remoteAddress()) + ", socket buffer "
                    + HumanFormat.size(socket.bufferBytes()));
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
                complain(String.valueOf(e.getMessage()));
            }
        }
    }

    private void retire(F flow) {
        synchronized (this) {
            flows.remove(flow);
            for (Counter counter : Counter.values()) {
                retired[counter.ordinal()] += flow.get(counter);
            }
        }
        if (flow.openedNs() != 0) {
            ended = flow;
            failed = flow.failure().isPresent() ? flow : failed;
            dialler = oneOff ? null : dialler;
        }
        flow.failure().ifPresentOrElse(this::complain, () -> console.warn(name + ": closed"));
    }

    private void complain(String trouble) {
        if (!trouble.equals(lastTrouble)) {
            lastTrouble = trouble;
            console.warn(name + ": " + trouble + (dialler == null ? "" : "; trying again"));
        }
    }

    /** Closes in order, and waits for so long. The engine's own close ends whatever is left. */
    void close(Duration patience) throws InterruptedException {
        if (listener != null) {
            listener.close();
        }
        flows.forEach(Flow::finish);
        long endNs = System.nanoTime() + patience.toNanos();
        for (F flow : flows) {
            flow.awaitClosed(Duration.ofNanos(endNs - System.nanoTime()));
        }
    }
}
