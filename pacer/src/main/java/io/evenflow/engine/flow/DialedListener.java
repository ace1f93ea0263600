package io.evenflow.engine.flow;

import io.evenflow.EvenflowException;
import io.evenflow.Flow.ConnectionListener;
import io.evenflow.FlowAcceptor;
import io.evenflow.FlowAddress;
import io.evenflow.Listener;
import io.evenflow.engine.agent.PacingAgent;
import io.evenflow.engine.agent.Task;
import io.evenflow.engine.connect.ConnectionEvents;
import io.evenflow.engine.connect.Dialer;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.Failure;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A listener that binds its port in the background. The task ends once it has, or has given up. */
final class DialedListener extends Task implements Listener {
    private static final Duration CLOSE_TIMEOUT = Duration.ofSeconds(5);

    private final PacingAgent agent;
    private final Dialer<Listener> dialer;
    private final ConnectionEvents events;
    private final CountDownLatch settled = new CountDownLatch(1);
    private final CompletableFuture<@Nullable Void> openEvent = new CompletableFuture<>();
    private volatile @Nullable Listener bound;
    private volatile @Nullable EvenflowException failure;
    private volatile boolean finishing;

    /** The same as the bound one, from the moment that the other thread has made it. Guarded by this. */
    private @Nullable Listener made;

    DialedListener(DialContext context, FlowAddress address, FlowSettings settings, FlowAcceptor acceptor) {
        agent = context.agent();
        Runnable waker = () -> agent.requestRun(this);
        events = new ConnectionEvents(agent.log(), waker);
        // A peer that is not Evenflow is offered these as its own.
        FlowSettings own = settings.withReconnect(false).withBackgroundOpen(false);
        dialer = new Dialer<>(
                address,
                settings.reconnect(),
                context.threads(),
                waker,
                literal -> bind(() -> context.factory().listen(literal, own, acceptor)));
    }

    /** Once {@link #finish} has returned, the address may be another listener's. */
    private synchronized Listener bind(Supplier<Listener> binder) {
        if (finishing) {
            throw new EvenflowException("the listener has closed");
        }
        made = binder.get();
        return made;
    }

    @Override
    protected void run(long nowNs) {
        events.welcome();
        try {
            // A port that is being bound is waited for, so that it is free again when the close returns.
            bound = finishing && !dialer.isOpening() ? null : dialer.poll(nowNs);
        } catch (EvenflowException e) {
            if (!finishing) {
                onFailedAttempt(e);
            }
        }
        if (bound != null || failure != null || (finishing && !dialer.isOpening())) {
            end();
        } else {
            agent.setDeadlines(this, Connection.NEVER, dialer.deadlineNs());
        }
    }

    private void onFailedAttempt(EvenflowException error) {
        if (dialer.shouldRetry(error)) {
            dialer.dial();
        } else {
            failure = error;
        }
        events.onError(error);
    }

    private void end() {
        dialer.cancel(Listener::finish);
        agent.retire(this);
        Listener open = bound;
        if (open != null) {
            events.forgetError();
        }
        if (!events.end() && failure().isPresent()) {
            agent.log().notice(failure().orElseThrow());
        }
        settled.countDown();
        if (open != null && finishing) {
            open.finish();
        } else if (open != null) {
            openEvent.complete(null);
        }
    }

    @Override
    protected void abort(Failure reason, long nowNs) {
        finishing = true;
        end();
    }

    @Override
    protected void abandon(Failure reason) {
        settled.countDown();
    }

    @Override
    protected void discard() {}

    @Override
    @SuppressWarnings("FutureReturnValueIgnored") // The listener's exceptions are logged.
    public void onOpen(Runnable listener) {
        Objects.requireNonNull(listener);
        openEvent.thenRun(() -> agent.log().runListener(listener));
    }

    @Override
    public void onError(Consumer<EvenflowException> listener) {
        Objects.requireNonNull(listener);
        events.add(new ConnectionListener() {
            @Override
            public void onError(EvenflowException error) {
                listener.accept(error);
            }
        });
    }

    @Override
    public Optional<String> failure() {
        return Optional.ofNullable(failure).map(Throwable::getMessage);
    }

    @Override
    public InetSocketAddress localAddress() {
        agent.awaitQuietly(settled, Duration.ofNanos(Long.MAX_VALUE));
        Listener open = bound;
        if (open != null) {
            return open.localAddress();
        }
        EvenflowException cause = failure;
        throw new EvenflowException(
                cause == null ? FailureCause.OTHER : cause.failureCause(),
                failure().orElse("the listener has not bound its port"),
                cause);
    }

    @Override
    public long datagramsIgnored() {
        Listener open = bound;
        return open == null ? 0 : open.datagramsIgnored();
    }

    @Override
    public synchronized void finish() {
        finishing = true;
        agent.requestRun(this);
        Optional.ofNullable(made).ifPresent(Listener::finish);
    }

    @Override
    public void close() {
        finish();
        agent.awaitQuietly(settled, CLOSE_TIMEOUT);
        Optional.ofNullable(bound).ifPresent(Listener::close);
    }
}
