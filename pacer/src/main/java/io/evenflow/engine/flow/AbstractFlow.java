package io.evenflow.engine.flow;

import io.evenflow.SocketInfo;
import io.evenflow.engine.endpoint.Endpoint;
import io.evenflow.engine.endpoint.FlowHandler;
import io.evenflow.engine.endpoint.SocketError;
import io.evenflow.engine.host.CpuMeter;
import io.evenflow.engine.host.Shortage;
import io.evenflow.engine.notice.LatencyAdvice;
import io.evenflow.flow.FailureCause;
import io.evenflow.linux.Inbound;
import io.evenflow.linux.process.ThisProcess;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tfrc.core.settings.TestPlan;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.ConnectionContext;
import io.evenflow.tfrc.core.spi.Failure;
import io.evenflow.tfrc.core.stats.IntervalLog;
import java.util.Objects;
import java.util.Optional;
import java.util.Queue;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.OneToOneConcurrentArrayQueue;
import org.jspecify.annotations.Nullable;

/** Runs the connection of either end on the pacing thread: it feeds it datagrams, keeps its timer, and ends it. */
abstract class AbstractFlow extends FlowStatus implements FlowHandler {

    /** The timers of flows that share a socket run on a common tick, so that their packets leave together. */
    private static final long SHARED_TIMER_TICK_NS = 1 << 20;

    /** How soon a flow looks again whether its endpoint is ready. */
    private static final long READY_RETRY_NS = 500_000;

    /** The most work from the listener's thread that waits for this flow's. */
    private static final int MAX_HANDED_OVER = 32;

    final FlowRoute route;
    private final IntervalLog intervals = new IntervalLog(local);

    /** Whether this end asked for intervals. Its own are cut even if the peer is too old to grant them. */
    private final boolean isTest;

    private volatile @Nullable Queue<Runnable> handedOver;
    /** The latest time that the connection has been given. */
    private long latestNs;

    private boolean attached;
    private boolean watchesLatency;
    private @Nullable CpuMeter cpu;

    AbstractFlow(FlowParts parts) {
        super(parts.endpoint().agent(), parts.settings(), parts.endpoint().isShared());
        isTest = TestLimits.has(settings, TestPlan.Feature.INTERVALS);
        route = new FlowRoute(parts, local, this::beforeMove);
    }

    /** Prepares to go on through another endpoint, with the connection unchanged. */
    abstract void beforeMove(Endpoint next);

    /** Does this end's own work in a run, after the connection's timer, and sets the deadlines. */
    abstract void work(long nowNs);

    /** Frees what this end holds besides its endpoint. */
    abstract void release();

    /** Has this end measure a test, and returns what {@link IntervalLog#start} needs of it. */
    @Nullable
    Runnable measureTest() {
        return null;
    }

    @Override
    public final IntervalLog intervals() {
        return intervals;
    }

    /** Sees a buffer before the connection does, and returns the time at which the connection is to take it. */
    long onArrival(Inbound inbound, long nowNs) {
        return nowNs;
    }

    /** Returns how long the datagrams of an open flow may wait in its socket. */
    abstract long patienceNs();

    /** Returns whether the connection should start to close. */
    boolean shouldClose(long nowNs) {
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
        return new ConnectionContext(route, local, peer, intervals, () -> agent.requestRun(this));
    }

    /**
     * Attaches the flow once its endpoint is ready, and returns whether it has been. Setting AF_XDP up may restart the
     * NIC's queue, so the handshake waits, or the first data could be lost.
     */
    private boolean attach(long nowNs) {
        attached = abortion != null || finishing || route.endpoint.isReady();
        if (attached) {
            route.attach(this);
            agent.setPatience(this, 0);
        } else {
            agent.setDeadlines(this, Connection.NEVER, nowNs + READY_RETRY_NS);
        }
        return attached;
    }

    @Override
    public final void onDatagrams(Inbound inbound, int offset, int length, long readNs) {
        Connection connection = connection();
        // A connection's time never goes back.
        latestNs = Math.max(latestNs, onArrival(inbound, readNs));
        long nowNs = latestNs;
        Connection.State before = connection.state();
        if (state() == State.CONNECTING && before == Connection.State.OPEN) {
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
            connection.abort(failureOfDelivery(e), nowNs);
        }
        // Only a deadline is set: whatever else has arrived is taken first, and a flow cannot end inside a delivery.
        agent.advanceTimer(this, connection.state() == before ? connectionDeadlineNs() : 0);
    }

    private static Failure failureOfDelivery(Throwable thrown) {
        Optional<String> limit = thrown instanceof Error ? Shortage.behind(thrown) : Optional.empty();
        return limit.map(words -> new Failure(FailureCause.SYSTEM_ERROR, words))
                .orElseGet(
                        () -> new Failure(FailureCause.CALLBACK_FAILED, "the application's handler threw " + thrown));
    }

    /** Returns when the connection's timer is to run. */
    final long connectionDeadlineNs() {
        long deadlineNs =
                Math.min(connection().deadlineNs(), state() == State.OPEN ? intervals.dueNs() : Connection.NEVER);
        deadlineNs = Math.min(deadlineNs, route.dueNs());
        return route.isShared() && state() == State.OPEN ? onTick(deadlineNs, SHARED_TIMER_TICK_NS) : deadlineNs;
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
        if (route.onError(error, cause)) {
            agent.requestRun(this);
        }
    }

    @Override
    protected final void run(long nowNs) {
        try {
            turn(nowNs);
        } catch (OutOfMemoryError | LinkageError e) {
            Shortage.throwIfBehind(e);
            throw e;
        }
    }

    private void turn(long nowNs) {
        if (!attached && !attach(nowNs)) {
            return;
        }
        Connection connection = connection();
        latestNs = nowNs;
        Queue<Runnable> queue = handedOver;
        for (int left = queue == null ? 0 : queue.size(); queue != null && left > 0; left--) {
            queue.remove().run();
        }
        route.update(this, nowNs);
        if (connection.state() == Connection.State.OPEN) {
            intervals.onTimer(nowNs);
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
        if (connection.state().ordinal() != state().ordinal()) {
            publishState(nowNs);
        }
        if (watchesLatency) {
            checkLatency(nowNs);
        }
        if (state() != State.CLOSED) {
            work(agent.nowNs());
        }
    }

    private void checkLatency(long nowNs) {
        String warning = LatencyAdvice.warning(connection(), nowNs - openedNs());
        if (warning != null) {
            watchesLatency = false;
            agent.log().notice(route.peerName() + ": " + warning);
        }
    }

    private void publishState(long nowNs) {
        Connection connection = connection();
        settings = connection.settings();
        watchesLatency = connection.state() == Connection.State.OPEN
                && !settings.latency().isZero();
        agent.setPatience(this, connection.state() == Connection.State.OPEN && !isTest ? patienceNs() : 0);
        boolean ended = connection.state() == Connection.State.CLOSED;
        Failure reason = connection.failure();
        if (openedNs() == 0 && ended && reason != null) {
            end(explainFailedHandshake(reason));
            return;
        }
        if (openedNs() == 0) {
            if (isTest) {
                intervals.start(
                        TestLimits.plan(settings), settings.reportInterval().toNanos(), measureTest(), nowNs);
            }
            cpu = route.isShared() ? null : new CpuMeter(ThisProcess.cpuTime(), nowNs);
            agent.log().debug(() -> "flow opened: " + route.peerName());
        }
        publishOpen(connection.state() == Connection.State.OPEN ? State.OPEN : State.CLOSING, nowNs);
        if (ended) {
            end(reason);
        }
    }

    @Override
    protected final void abort(Failure reason, long nowNs) {
        connection().abort(reason, nowNs);
        // A whole stream that is complete has not failed, whatever ends it.
        end(connection().failure());
    }

    private void end(@Nullable Failure connectionFailure) {
        intervals.finish(agent.nowNs());
        release();
        Failure reason = connectionFailure == null ? failureAfterClose() : connectionFailure;
        route.close(this);
        agent.retire(this);
        String peerName = route.peerName();
        try {
            agent.log()
                    .debug(() -> reason == null
                            ? "flow closed: " + peerName
                            : "flow failed: " + peerName + ": " + reason.reason());
        } finally {
            publishClosed(reason == null ? null : new Failure(reason.cause(), peerName + ": " + reason.reason()));
        }
    }

    @Override
    public final SocketInfo socket() {
        return route.endpoint;
    }

    @Override
    protected final void discard() {
        release();
        route.endpoint.release();
    }
}
