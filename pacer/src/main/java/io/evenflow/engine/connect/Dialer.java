package io.evenflow.engine.connect;

import io.evenflow.EvenflowException;
import io.evenflow.FlowAddress;
import io.evenflow.flow.FailureCause;
import io.evenflow.linux.Errno;
import io.evenflow.linux.SystemException;
import io.evenflow.tfrc.core.spi.Connection;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Makes the attempts to open one flow or listener, one at a time. Its owner calls it on the pacing thread, when it has
 * been woken or the deadline has come, and no call waits.
 *
 * @param <T> what an attempt makes
 */
public final class Dialer<T> {
    /** How long an attempt waits for a first answer about a name: if another attempt will follow, and if none will. */
    private static final long TIMEOUT_SECONDS = 5;

    private static final long LAST_TIMEOUT_SECONDS = 30;

    /** How often the name of a silent peer is looked up. */
    private static final long FOLLOW_INTERVAL_NS = 2_000_000_000;

    /** These say that a route or a local address is missing, as it is while the network comes up. */
    private static final Set<Integer> NETWORK_NOT_UP =
            Set.of(Errno.EADDRNOTAVAIL, Errno.ENODEV, Errno.ENETDOWN, Errno.ENETUNREACH, Errno.EHOSTUNREACH);

    private enum Stage {
        IDLE,
        BACKING_OFF,
        RESOLVING,
        OPENING
    }

    private final AddressLookup resolver;
    private final ConnectThreads threads;
    private final Runnable waker;
    private final Function<FlowAddress, T> opener;
    private final BackOff backOff = new BackOff();
    private final boolean retries;
    private Stage stage = Stage.BACKING_OFF;
    private @Nullable CompletableFuture<T> opening;
    private @Nullable CompletableFuture<?> discarding;
    private boolean takesNextAddress;
    private boolean hasMadeOne;

    /**
     * Makes one whose first attempt is due.
     *
     * @param waker has the owner call {@link #poll}, from any thread
     * @param opener is given an address that needs no look-up, on another thread
     */
    public Dialer(
            FlowAddress address,
            boolean retries,
            ConnectThreads threads,
            Runnable waker,
            Function<FlowAddress, T> opener) {
        this.retries = retries;
        this.threads = threads;
        this.waker = waker;
        this.opener = opener;
        resolver = new AddressLookup(address, retries ? TIMEOUT_SECONDS : LAST_TIMEOUT_SECONDS, threads, waker);
    }

    /** Has another attempt made once the back-off allows, unless one is under way. */
    public void dial() {
        stage = stage == Stage.IDLE ? Stage.BACKING_OFF : stage;
    }

    /** Learns how long a connection was open. After one that never was, the name's next address is tried. */
    public void onConnectionEnd(boolean opened, long openForNs) {
        takesNextAddress = !opened;
        backOff.onConnectionEnd(opened ? openForNs : 0);
    }

    /**
     * Moves the attempt on, and returns what it has made, or null.
     *
     * @throws EvenflowException if it has failed. No other starts until {@link #dial} is called.
     */
    @SuppressWarnings("FutureReturnValueIgnored") // The outcome is read from the attempt's own future.
    public @Nullable T poll(long nowNs) {
        if (stage == Stage.BACKING_OFF && nowNs >= backOff.dueNs()) {
            backOff.onAttempt(nowNs);
            resolver.ask(nowNs);
            stage = Stage.RESOLVING;
        }
        if (stage == Stage.RESOLVING && nowNs >= resolver.waitUntilNs()) {
            stage = Stage.IDLE;
            FlowAddress literal = resolver.choose(takesNextAddress);
            opening = threads.open(() -> opener.apply(literal));
            opening.whenComplete((_, _) -> waker.run());
            stage = Stage.OPENING;
        }
        CompletableFuture<T> attempt = opening;
        if (attempt == null || !attempt.isDone()) {
            return null;
        }
        opening = null;
        stage = Stage.IDLE;
        takesNextAddress = attempt.isCompletedExceptionally();
        if (attempt.isCompletedExceptionally()) {
            throw ConnectThreads.explain(attempt.exceptionNow());
        }
        hasMadeOne = true;
        return attempt.resultNow();
    }

    /** Returns when {@link #poll} is next needed, unless the waker runs before then. */
    public long deadlineNs() {
        return switch (stage) {
            case BACKING_OFF -> Math.max(0, backOff.dueNs());
            case RESOLVING -> resolver.waitUntilNs();
            case IDLE, OPENING -> Connection.NEVER;
        };
    }

    /** Returns whether another thread is making something, which {@link #poll} will return. */
    public boolean isOpening() {
        return stage == Stage.OPENING;
    }

    /**
     * Returns whether another attempt should follow one that failed. Until one has succeeded, a cause that waiting
     * would not mend, such as a busy port, is taken for the user's mistake.
     */
    public boolean shouldRetry(EvenflowException error) {
        FailureCause cause = error.failureCause();
        boolean mayPass = cause == FailureCause.UNKNOWN_HOST
                || cause == FailureCause.UNREACHABLE
                || cause == FailureCause.NOT_LISTENING
                || (error.getCause() instanceof SystemException call && NETWORK_NOT_UP.contains(call.errno()));
        return retries && cause != FailureCause.ENGINE_CLOSED && (hasMadeOne || mayPass);
    }

    /** Returns whether the host is given by a name, which may move. */
    public boolean hasNamedHost() {
        return resolver.hasNamedHost();
    }

    /** Returns whether the host's name has left the address in use. Call it regularly while the peer is silent. */
    public boolean hasMoved(long nowNs) {
        return stage == Stage.IDLE && resolver.hasMoved(nowNs, FOLLOW_INTERVAL_NS);
    }

    /** Gives the attempt up. Whatever it still makes goes to the discarder, on any thread. */
    @SuppressWarnings("FutureReturnValueIgnored") // Nobody is left to hear of a failure.
    public void cancel(Consumer<T> discarder) {
        if (opening != null) {
            discarding = opening.thenAccept(discarder);
            discarding.whenComplete((_, _) -> waker.run());
        }
        opening = null;
        stage = Stage.IDLE;
    }

    /** Returns whether an attempt that was given up has yet to end. The waker runs when it has. */
    public boolean isDiscarding() {
        return discarding != null && !discarding.isDone();
    }
}
