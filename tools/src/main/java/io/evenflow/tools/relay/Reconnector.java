package io.evenflow.tools.relay;

import io.evenflow.EvenflowException;
import io.evenflow.FlowAddress;
import io.evenflow.flow.FailureCause;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Makes the attempts to open an end, with a back-off. They run one at a time on another thread, so that a slow resolver
 * does not hold up the relay's other end. The relay's main thread calls every method.
 */
final class Reconnector {
    private static final long MIN_BACK_OFF_NS = 250_000_000;
    static final long MAX_BACK_OFF_NS = 2_000_000_000;

    private final RelayAddress end;
    private final PeerResolver resolver;
    private final Consumer<FlowAddress> opener;
    private @Nullable FutureTask<Boolean> attempt;
    private long startedNs = System.nanoTime() - MAX_BACK_OFF_NS;
    private long backOffNs = MIN_BACK_OFF_NS;
    private boolean hasOpened;
    private volatile String triedHost;

    /**
     * The network may come up between a failure and the look at its cause, so it is looked at before the attempt too.
     */
    private volatile boolean awaitedNetwork;

    /** The opener is given the end with a literal host, and throws {@link EvenflowException} if it fails. */
    Reconnector(RelayAddress end, Consumer<FlowAddress> opener) {
        triedHost = end.address().host();
        this.end = end;
        this.opener = opener;
        resolver = new PeerResolver(triedHost);
    }

    /** Starts to open the end, if an attempt is due: at the name's next address, or else at the same one. */
    void open(boolean nextAddress) {
        start(() -> openAt(resolver.choose(nextAddress)));
    }

    /** Starts to look the name up, if an attempt is due, and opens the end anew if the name has left its address. */
    void followName() {
        if (RelayAddress.isName(end.address().host())) {
            start(() -> resolver.hasMoved() && openAt(resolver.choose(false)));
        }
    }

    void resetBackOff() {
        backOffNs = MIN_BACK_OFF_NS;
    }

    private boolean openAt(String host) {
        triedHost = host;
        awaitedNetwork = end.awaitsNetwork(host);
        opener.accept(end.at(host));
        return true;
    }

    private void start(Callable<Boolean> work) {
        if (attempt == null && System.nanoTime() - startedNs >= backOffNs) {
            startedNs = System.nanoTime();
            backOffNs = Math.min(2 * backOffNs, MAX_BACK_OFF_NS);
            attempt = new FutureTask<>(work);
            Thread.ofPlatform().daemon().name("evenflow-connect").start(attempt);
        }
    }

    /**
     * Waits up to so long for the attempt under way, and returns why it failed, if it did.
     *
     * @throws EvenflowException if the end has never opened, and waiting would not mend the cause
     */
    Optional<String> awaitFailure(long timeoutMs) {
        try {
            hasOpened |= attempt != null && attempt.get(timeoutMs, TimeUnit.MILLISECONDS);
            attempt = null;
        } catch (ExecutionException e) {
            attempt = null;
            if (!(e.getCause() instanceof EvenflowException failure)) {
                throw new IllegalStateException(e.getCause());
            }
            if (!hasOpened && !mayPass(failure.failureCause())) {
                throw failure;
            }
            return Optional.of(String.valueOf(failure.getMessage()));
        } catch (TimeoutException e) {
            // It is still under way.
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
        return Optional.empty();
    }

    private boolean mayPass(FailureCause cause) {
        return cause == FailureCause.UNKNOWN_HOST
                || cause == FailureCause.UNREACHABLE
                || cause == FailureCause.NOT_LISTENING
                || (cause == FailureCause.SYSTEM_ERROR && (awaitedNetwork || end.awaitsNetwork(triedHost)));
    }
}
