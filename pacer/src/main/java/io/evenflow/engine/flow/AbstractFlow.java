package io.evenflow.engine.flow;

import io.evenflow.EvenflowException;
import io.evenflow.Flow;
import io.evenflow.SocketInfo;
import io.evenflow.engine.agent.PacingAgent;
import io.evenflow.engine.agent.Task;
import io.evenflow.engine.endpoint.Endpoint;
import io.evenflow.engine.endpoint.FlowHandler;
import io.evenflow.engine.endpoint.SocketError;
import io.evenflow.engine.endpoint.SocketTarget;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.FlowStats;
import io.evenflow.flow.Gauge;
import io.evenflow.linux.Inbound;
import io.evenflow.linux.ThisProcess;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.ConnectionContext;
import io.evenflow.tfrc.core.spi.DatagramSender;
import io.evenflow.tfrc.core.spi.Failure;
import io.evenflow.tfrc.core.stats.Measurements;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.Objects;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.OneToOneConcurrentArrayQueue;
import org.jspecify.annotations.Nullable;

/** What both ends of a flow do: feed the connection, keep its timer, and show its state to other threads. */
abstract class AbstractFlow extends Task implements Flow, FlowHandler {

    private static final long RECONNECT_INTERVAL_NS = 100_000_000;

    /** The timers of flows that share a socket run on a common tick, so that their packets leave together. */
    private static final long SHARED_TIMER_TICK_NS = 1 << 20;

    /** The most work from the listener's thread that waits for this flow's. */
    private static final int MAX_HANDED_OVER = 32;

    final PacingAgent agent;
    volatile Endpoint endpoint;
    final Measurements local = new Measurements();
    private final FlowParts.@Nullable EndpointOpener reconnect;
    private final Measurements peer = new Measurements();
    private final CountDownLatch settled = new CountDownLatch(1);
    private final CountDownLatch closed = new CountDownLatch(1);
    private final CompletableFuture<@Nullable Void> openEvent = new CompletableFuture<>();
    private final CompletableFuture<@Nullable Void> closeEvent = new CompletableFuture<>();

    private volatile State state = State.CONNECTING;
    private volatile FlowSettings settings;
    private volatile @Nullable Failure failure;
    private volatile long openedNs;
    private volatile boolean finishing;
    private volatile @Nullable Failure abortion;

    private volatile @Nullable Queue<Runnable> handedOver;
    private @Nullable Endpoint nextEndpoint;
    private long nextReconnectNs;
    private @Nullable SocketError socketError;
    private String socketErrorCause = "";
    private boolean warnedOfFirewall;
    private boolean warnedOfPath;
    private boolean watchesLatency;
    private @Nullable CpuMeter cpu;

    AbstractFlow(FlowParts parts) {
        agent = parts.endpoint().agent();
        endpoint = parts.endpoint();
        settings = parts.settings();
        reconnect = parts.reconnect();
    }

    /** Does this end's own work in a run, after the connection's timer, and sets the deadlines. */
    abstract void work(long nowNs);

    /** Frees what this end holds besides its endpoint. */
    abstract void release();

    /** Sees a buffer before the connection does. */
    void onArrival(Inbound inbound, long nowNs) {}

    /** Returns whether the connection should start to close. */
    boolean shouldClose(long nowNs) {
        return finishing;
    }

    final boolean isFinishing() {
        return finishing;
    }

    /** Returns the likeliest cause of a handshake's failure, given the connection's own account. */
    Failure explainFailedHandshake(Failure reason) {
        return reason;
    }

    /** Returns the failure of a flow whose connection closed in order, once it has been released, or null. */
    @Nullable
    Failure failureAfterClose() {
        return null;
    }

    final ConnectionContext context() {
        return new ConnectionContext(new ControlSender(), local, peer, () -> agent.requestRun(this));
    }

    /** Sends the connection's control packets through whichever endpoint the flow has now. */
    private final class ControlSender implements DatagramSender {
        @Override
        public void send(DirectBuffer buffer, int offset, int length) {
            count(endpoint.sendControl(buffer, offset, length));
        }

        /** A narrow hop may pass or drop a GSO buffer whole, so a probe leaves by itself. */
        @Override
        public void sendPadded(DirectBuffer buffer, int offset, int length, int datagramLength) {
            DatagramSender alone = (padded, at, bytes) -> count(endpoint.sendAlone(padded, at, bytes));
            alone.sendPadded(buffer, offset, length, datagramLength);
        }

        private void count(boolean left) {
            local.add(Counter.CONTROL_SEND_FAILURES, left ? 0 : 1);
        }

        @Override
        public int pathLimit() {
            return endpoint.pathLimit();
        }

        @Override
        public boolean isShared() {
            return endpoint.isShared();
        }
    }

    @Override
    protected void start(long nowNs) {
        endpoint.attach(this);
    }

    /** Goes on through another endpoint, with the connection unchanged. Not to be called inside a delivery. */
    void moveTo(Endpoint next) {
        if (next.equals(endpoint)) {
            next.release();
            return;
        }
        next.attach(this);
        endpoint.detach(this);
        endpoint = next;
        agent.log().debug(() -> "flow moved: " + SocketTarget.show(next.localAddress()) + " to " + peerName());
    }

    @Override
    public final void onDatagrams(Inbound inbound, int offset, int length, long nowNs) {
        Connection connection = connection();
        onArrival(inbound, nowNs);
        Connection.State before = connection.state();
        if (state == State.CONNECTING && before == Connection.State.OPEN) {
            // A handler may be called before the next run, and must see the settings in force.
            settings = connection.settings();
        }
        DirectBuffer buffer = inbound.buffer();
        int step = inbound.segmentBytes();
        int at = offset;
        int end = at + length;
        try {
            do {
                connection.onDatagram(buffer, at, Math.min(step, end - at), inbound.ecn(), nowNs);
                int following = end - at > step ? (end - at) / step - 1 : 0;
                int taken = following == 0 ? 0 : connection.onRun(buffer, at, step, following, inbound.ecn(), nowNs);
                at += step * (1 + taken);
            } while (at < end);
        } catch (Throwable e) {
            agent.log().debug("a handler threw", e);
            connection.abort(new Failure(FailureCause.CALLBACK_FAILED, "the application's handler threw " + e), nowNs);
        }
        // Only a deadline is set: whatever else has arrived is taken first, and a flow cannot end inside a delivery.
        agent.advanceTimer(this, connection.state() == before ? connectionDeadlineNs() : 0);
    }

    /** Returns when the connection's timer is to run. */
    final long connectionDeadlineNs() {
        long deadlineNs = connection().deadlineNs();
        return endpoint.isShared() && state == State.OPEN ? onTick(deadlineNs, SHARED_TIMER_TICK_NS) : deadlineNs;
    }

    /** Puts a deadline off to the next multiple of a power of two. */
    static long onTick(long deadlineNs, long tickNs) {
        return deadlineNs == Connection.NEVER ? deadlineNs : (deadlineNs + tickNs - 1) & -tickNs;
    }

    /** Has this flow's thread do something for the listener's, unless too much waits already. */
    final void handOver(Runnable work) {
        Queue<Runnable> queue =
                Objects.requireNonNullElseGet(handedOver, () -> new OneToOneConcurrentArrayQueue<>(MAX_HANDED_OVER));
        handedOver = queue;
        queue.offer(work);
        agent.requestRun(this);
    }

    @Override
    public final void onError(SocketError error, String cause) {
        if (error == SocketError.FILTERED && !warnedOfFirewall) {
            warnedOfFirewall = true;
            agent.log().notice("this host's firewall drops packets of the flow; they count as lost");
        } else if (error == SocketError.REFUSED || error == SocketError.PASSING) {
            local.add(Counter.UNREACHABLE_ERRORS, 1);
            socketError = error;
            socketErrorCause = cause;
            agent.requestRun(this);
        }
    }

    private void takeSocketError(SocketError error, long nowNs) {
        if (error == SocketError.REFUSED) {
            connection().onUnreachable(socketErrorCause, nowNs);
            return;
        }
        connection().onPathError(socketErrorCause, nowNs);
        if (state == State.OPEN && !warnedOfPath) {
            warnedOfPath = true;
            agent.log().notice(peerName() + ": " + socketErrorCause + "; the flow goes on");
        }
    }

    /** Has the flow go on through a new endpoint, from its next run. */
    final void moveSoon(Endpoint next) {
        if (nextEndpoint != null) {
            nextEndpoint.release();
        }
        nextEndpoint = next;
        agent.requestRun(this);
    }

    /** Moves to a new socket if this host would now send from another address, as after a change of network. */
    private void followLocalAddress(FlowParts.EndpointOpener opener) {
        try {
            Endpoint fresh = opener.open(endpoint.isShared());
            if (fresh.hasLocalHostOf(endpoint)) {
                fresh.release();
            } else {
                moveTo(fresh);
            }
        } catch (EvenflowException e) {
            // There is no route yet.
        }
    }

    @Override
    protected final void run(long nowNs) {
        Connection connection = connection();
        Queue<Runnable> queue = handedOver;
        for (int left = queue == null ? 0 : queue.size(); queue != null && left > 0; left--) {
            queue.remove().run();
        }
        if (state == State.CONNECTING && reconnect != null && connection.needsOwnSocket()) {
            moveSoon(reconnect.open(false));
        }
        if (nextEndpoint != null) {
            Endpoint next = nextEndpoint;
            nextEndpoint = null;
            moveTo(next);
        }
        if (socketError != null) {
            SocketError error = socketError;
            socketError = null;
            takeSocketError(error, nowNs);
        }
        if (reconnect != null && nowNs >= nextReconnectNs && connection.mayNeedNewAddress(nowNs)) {
            nextReconnectNs = nowNs + RECONNECT_INTERVAL_NS;
            followLocalAddress(reconnect);
        }
        Failure asked = abortion;
        if (asked != null) {
            connection.abort(asked, nowNs);
        }
        boolean closes = shouldClose(nowNs);
        if (cpu != null && (closes || connection.state() != Connection.State.OPEN)) {
            // Before the connection makes its final report.
            cpu.publish(local, nowNs);
            cpu = null;
        }
        if (closes && connection.state().compareTo(Connection.State.CLOSING) < 0) {
            connection.close(nowNs);
        }
        if (connection.deadlineNs() <= nowNs) {
            connection.onTimer(nowNs);
        }
        if (connection.state().ordinal() != state.ordinal()) {
            publishState(nowNs);
        }
        if (watchesLatency) {
            checkLatency(nowNs);
        }
        if (state != State.CLOSED) {
            work(agent.nowNs());
        }
    }

    private void checkLatency(long nowNs) {
        String warning = LatencyAdvice.warning(connection(), nowNs - openedNs);
        if (warning != null) {
            watchesLatency = false;
            agent.log().notice(peerName() + ": " + warning);
        }
    }

    private void publishState(long nowNs) {
        Connection connection = connection();
        settings = connection.settings();
        watchesLatency = connection.state() == Connection.State.OPEN
                && !settings.latency().isZero();
        if (openedNs == 0 && (connection.state() != Connection.State.CLOSED || connection.failure() == null)) {
            openedNs = nowNs;
            cpu = endpoint.isShared() ? null : new CpuMeter(ThisProcess.cpuTime(), nowNs);
            agent.log().debug(() -> "flow opened: " + peerName());
        }
        if (connection.state() == Connection.State.CLOSED) {
            if (openedNs != 0) {
                openEvent.complete(null);
            }
            Failure reason = connection.failure();
            end(reason != null && openedNs == 0 ? explainFailedHandshake(reason) : reason);
        } else {
            state = connection.state() == Connection.State.OPEN ? State.OPEN : State.CLOSING;
            settled.countDown();
            openEvent.complete(null);
        }
    }

    @Override
    protected final void abort(Failure reason, long nowNs) {
        connection().abort(reason, nowNs);
        // A whole stream that is complete has not failed, whatever ends it.
        end(connection().failure());
    }

    private void end(@Nullable Failure connectionFailure) {
        release();
        Failure reason = connectionFailure == null ? failureAfterClose() : connectionFailure;
        endpoint.detach(this);
        Optional.ofNullable(nextEndpoint).ifPresent(Endpoint::release);
        agent.retire(this);
        failure = reason == null ? null : new Failure(reason.cause(), peerName() + ": " + reason.reason());
        state = State.CLOSED;
        settled.countDown();
        closed.countDown();
        agent.log().debug(() -> failure().map(why -> "flow failed: " + why).orElse("flow closed: " + peerName()));
        closeEvent.complete(null);
    }

    private String peerName() {
        return SocketTarget.show(endpoint.remoteAddress());
    }

    @Override
    protected final void discard() {
        release();
        endpoint.release();
    }

    @Override
    public final State state() {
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
    public final FlowSettings settings() {
        return settings;
    }

    @Override
    public final SocketInfo socket() {
        return endpoint;
    }

    @Override
    public final long openedNs() {
        return openedNs;
    }

    @Override
    public final long get(Counter counter) {
        return local.get(counter);
    }

    @Override
    public final double get(Gauge gauge) {
        return local.get(gauge);
    }

    @Override
    public final FlowStats stats() {
        return local.snapshot(System.nanoTime());
    }

    @Override
    public final Optional<FlowStats> peerStats() {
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
        agent.awaitQuietly(closed, Duration.ofNanos(Long.MAX_VALUE));
    }
}
