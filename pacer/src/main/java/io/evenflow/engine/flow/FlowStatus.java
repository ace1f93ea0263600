package io.evenflow.engine.flow;

import io.evenflow.EvenflowException;
import io.evenflow.Flow;
import io.evenflow.Flow.ConnectionListener;
import io.evenflow.engine.agent.PacingAgent;
import io.evenflow.engine.agent.Task;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.FlowStats;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.Latency;
import io.evenflow.flow.StatsView;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tfrc.core.settings.TestPlan;
import io.evenflow.tfrc.core.spi.Failure;
import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tfrc.core.stats.PagedHistogram.Precision;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.HdrHistogram.Histogram;
import org.jspecify.annotations.Nullable;

/** A flow as the application's threads see it: its state and figures, its events, and their requests to end it. */
abstract class FlowStatus extends Task implements Flow {
    /** So many flows of a thread take their histograms' memory at the start. Further ones take it as they need it. */
    private static final int MAX_RESERVING_FLOWS = 64;

    final PacingAgent agent;
    final Measurements local;
    final Measurements peer;
    volatile FlowSettings settings;
    volatile boolean finishing;
    volatile @Nullable Failure abortion;

    /** Whether it is a connection of a {@link DialedFlow}, which stands for it before the application. */
    boolean isConnection;

    private final CountDownLatch settled = new CountDownLatch(1);
    private final CountDownLatch closed = new CountDownLatch(1);
    private final CompletableFuture<@Nullable Void> openEvent = new CompletableFuture<>();
    private final CompletableFuture<@Nullable Void> closeEvent = new CompletableFuture<>();
    private volatile State state = State.CONNECTING;
    private volatile @Nullable Failure failure;
    private volatile long openedNs;

    FlowStatus(PacingAgent agent, FlowSettings settings, boolean shared) {
        this.agent = agent;
        boolean isTest = TestLimits.has(settings, TestPlan.Feature.INTERVALS);
        boolean reserves = !isTest && !shared && agent.flowCount() < MAX_RESERVING_FLOWS;
        // Thousands of flows may share a socket, and only a test needs its peer's samples in full.
        local = new Measurements(shared ? Precision.TWO_DIGITS : Precision.THREE_DIGITS, reserves);
        peer = new Measurements(isTest ? local.precision() : Precision.TWO_DIGITS, reserves);
        this.settings = settings;
    }

    @Override
    protected final boolean isConnection() {
        return isConnection;
    }

    /** Shows that the flow has opened, and is now open or already closing. */
    final void publishOpen(State reached, long nowNs) {
        openedNs = openedNs == 0 ? nowNs : openedNs;
        state = reached;
        settled.countDown();
        openEvent.complete(null);
    }

    final void publishClosed(@Nullable Failure reason) {
        if (reason != null && carriesData()) {
            agent.flows().onFailure();
        }
        failure = reason;
        state = State.CLOSED;
        settled.countDown();
        closed.countDown();
        closeEvent.complete(null);
    }

    @Override
    public State state() {
        return state;
    }

    @Override
    public final Optional<String> failure() {
        return Optional.ofNullable(failure).map(Failure::reason);
    }

    @Override
    public final Optional<FailureCause> failureCause() {
        return Optional.ofNullable(failure).map(Failure::cause);
    }

    @Override
    public final void onOpen(Runnable listener) {
        listen(openEvent, listener);
    }

    @Override
    public final void onClose(Runnable listener) {
        listen(closeEvent, listener);
    }

    /** A flow that opened at once is its own only connection. */
    @Override
    public void onConnection(ConnectionListener listener) {
        agent.log().runListener(() -> listener.onConnecting(this));
        onOpen(() -> listener.onOpen(this));
        onClose(() -> listener.onClose(this));
    }

    @Override
    public void stopReconnecting() {}

    @SuppressWarnings("FutureReturnValueIgnored") // The listener's exceptions are logged.
    private void listen(CompletableFuture<@Nullable Void> event, Runnable listener) {
        Objects.requireNonNull(listener);
        event.thenRun(() -> agent.log().runListener(listener));
    }

    @Override
    public final void awaitOpen() throws InterruptedException {
        agent.waiter().await(settled, Long.MAX_VALUE);
        if (openedNs == 0) {
            throw new EvenflowException(
                    failureCause().orElse(FailureCause.OTHER), failure().orElse("the flow has not opened"), null);
        }
    }

    @Override
    public final boolean awaitClosed(Duration timeout) throws InterruptedException {
        return agent.waiter().await(closed, TimeUnit.NANOSECONDS.convert(timeout));
    }

    @Override
    public FlowSettings settings() {
        return settings;
    }

    @Override
    public final long openedNs() {
        return openedNs;
    }

    @Override
    public long get(Counter counter) {
        return local.get(counter);
    }

    @Override
    public double get(Gauge gauge) {
        return local.get(gauge);
    }

    @Override
    public void copyHistogram(Latency latency, Histogram into) {
        local.copyHistogram(latency, into);
    }

    @Override
    public StatsView peerView() {
        return peer;
    }

    @Override
    public FlowStats stats() {
        return local.snapshot(System.nanoTime());
    }

    @Override
    public Optional<FlowStats> peerStats() {
        long fetchedNs = peer.fetchedNs();
        return fetchedNs == 0 ? Optional.empty() : Optional.of(peer.snapshot(fetchedNs));
    }

    @Override
    public Optional<InetSocketAddress> limitingReceiver() {
        return Optional.empty();
    }

    @Override
    public void finish() {
        finishing = true;
        agent.requestRun(this);
    }

    @Override
    public final void abort(String reason) {
        abortSoon(new Failure(FailureCause.ABORTED, Objects.requireNonNull(reason)));
    }

    /** Has the flow fail in its next run, for the first reason that is given. Any thread may call it. */
    void abortSoon(Failure reason) {
        abortion = abortion == null ? reason : abortion;
        agent.requestRun(this);
    }

    /** Every stage of a close has a limit of its own. */
    @Override
    public final void close() {
        finish();
        if (!agent.waiter().isAgentThread()) {
            agent.awaitQuietly(closed, Duration.ofNanos(Long.MAX_VALUE));
        }
    }

    /** Only its application can say that a whole stream is complete. A connection is ended by its flow. */
    @Override
    protected final void windDown(Failure reason, long nowNs) {
        if (isConnection) {
            return;
        }
        if (settings.whole() && !finishing && state != State.CLOSING) {
            abortSoon(reason);
        } else {
            finish();
        }
    }

    @Override
    protected final void abandon(Failure reason) {
        if (state != State.CLOSED) {
            abortSoon(reason);
            finish();
            publishClosed(reason);
        }
    }
}
