package io.evenflow.pacer.flow;

import io.evenflow.EvenflowException;
import io.evenflow.Flow;
import io.evenflow.SocketInfo;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.FlowStats;
import io.evenflow.flow.Gauge;
import io.evenflow.linux.Errno;
import io.evenflow.linux.Inbound;
import io.evenflow.linux.Socket;
import io.evenflow.pacer.agent.Task;
import io.evenflow.pacer.transport.SocketHandler;
import io.evenflow.tfrc.stats.Measurements;
import io.evenflow.tfrc.wire.Connection;
import io.evenflow.tfrc.wire.ConnectionContext;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.agrona.DirectBuffer;
import org.jspecify.annotations.Nullable;

/** What both ends of a flow do: feed the connection, keep its timer, and show its state to other threads. */
abstract class AbstractFlow extends Task implements Flow, SocketHandler {
    private static final Duration CLOSE_TIMEOUT = Duration.ofSeconds(10);

    final EngineContext engine;
    final FlowSocket socket;
    final Measurements local = new Measurements();
    private final Measurements peer = new Measurements();
    private final CountDownLatch settled = new CountDownLatch(1);
    private final CountDownLatch closed = new CountDownLatch(1);
    private volatile State state = State.CONNECTING;
    private volatile FlowSettings settings;
    private volatile @Nullable String failure;
    private volatile long openedNs;
    private volatile boolean finishing;

    private int socketError;

    AbstractFlow(EngineContext engine, FlowSocket socket, FlowSettings settings) {
        this.engine = engine;
        this.socket = socket;
        this.settings = settings;
    }

    abstract Connection connection();

    /** Does this end's own work in a run, after the connection's timer, and sets the alarms. */
    abstract void work(long nowNs);

    /** Frees what this end holds besides the socket. */
    abstract void release();

    /** Returns whether the connection should start to close. */
    boolean shouldClose(long nowNs) {
        return finishing;
    }

    final boolean isFinishing() {
        return finishing;
    }

    /** Returns the likeliest cause of a handshake's failure, given the connection's own account. */
    String explainFailedHandshake(String reason) {
        return reason;
    }

    /** Returns the longest that an orderly close can take. */
    Duration closeTimeout() {
        return CLOSE_TIMEOUT;
    }

    /** ICMP's word that nothing took a packet: for a UDP port, for a protocol over IPv4, and for one over IPv6. */
    static boolean meansRefused(int errno) {
        return errno == Errno.ECONNREFUSED || errno == Errno.ENOPROTOOPT || errno == Errno.EPROTO;
    }

    static boolean meansUnreachable(int errno) {
        return meansRefused(errno) || errno == Errno.EHOSTUNREACH || errno == Errno.ENETUNREACH;
    }

    final ConnectionContext context() {
        return new ConnectionContext(
                this::sendControl, local, peer, () -> engine.pacing().requestRun(this));
    }

    private void sendControl(DirectBuffer buffer, int offset, int length) {
        int result = socket.controlOut().send(buffer, offset, length);
        if (result < 0) {
            local.add(Counter.CONTROL_SEND_FAILURES, 1);
            onError(-result, 0);
        }
    }

    @Override
    protected final void start(long nowNs) {

        engine.pacing().transport().receive().add(socket.socket(), this);
        Socket reports = socket.reportsIn();
        if (reports != null) {
            engine.pacing().transport().receive().add(reports, new SocketHandler() {
                @Override
                public void onReceive(Inbound inbound, long receivedNs) {
                    onReport(inbound, receivedNs);
                }

                @Override
                public void onError(int errno, long receivedNs) {
                    AbstractFlow.this.onError(errno, receivedNs);
                }
            });
        }
    }

    /** Takes what arrives on a multicast flow's socket for reports. */
    void onReport(Inbound inbound, long nowNs) {
        deliver(inbound, nowNs);
    }

    @Override
    public void onReceive(Inbound inbound, long nowNs) {
        deliver(inbound, nowNs);
    }

    private void deliver(Inbound inbound, long nowNs) {
        Connection connection = connection();
        Connection.State before = connection.state();
        DirectBuffer buffer = inbound.buffer();
        int step = inbound.segmentBytes();
        int at = inbound.offset();
        int end = at + inbound.length();
        try {
            do {
                connection.onDatagram(buffer, at, Math.min(step, end - at), inbound.ecn(), nowNs);
                int following = end - at > step ? (end - at) / step - 1 : 0;
                int taken = following == 0 ? 0 : connection.onRun(buffer, at, step, following, inbound.ecn(), nowNs);
                at += step * (1 + taken);
            } while (at < end);
        } catch (Throwable e) {
            connection.abort("the application's handler threw " + e, nowNs);
        }
        // An alarm, not a call: what else has arrived is taken first, and a flow cannot end inside a delivery.
        engine.pacing().advanceTimer(this, connection.state() == before ? connection.deadlineNs() : 0);
    }

    @Override
    public final void onError(int errno, long nowNs) {
        if (meansUnreachable(errno)) {
            socketError = errno;
            engine.pacing().requestRun(this);
        }
    }

    @Override
    protected final void run(long nowNs) {
        Connection connection = connection();
        if (socketError != 0) {
            String reason = socket.socket().isRaw() && meansRefused(socketError)
                    ? "protocol unreachable"
                    : Errno.text(socketError);
            socketError = 0;
            connection.onUnreachable(reason, nowNs);
        }
        if (shouldClose(nowNs) && connection.state().compareTo(Connection.State.CLOSING) < 0) {
            connection.close(nowNs);
        }
        if (connection.deadlineNs() <= nowNs) {
            connection.onTimer(nowNs);
        }
        if (connection.state().ordinal() != state.ordinal()) {
            publishState(nowNs);
        }
        if (state != State.CLOSED) {
            work(engine.pacing().nowNs());
        }
    }

    private void publishState(long nowNs) {
        Connection connection = connection();
        settings = connection.settings();
        if (openedNs == 0 && (connection.state() != Connection.State.CLOSED || connection.failure() == null)) {
            openedNs = nowNs;
        }
        if (connection.state() == Connection.State.CLOSED) {
            String reason = connection.failure();
            end(reason != null && openedNs == 0 ? explainFailedHandshake(reason) : reason);
        } else {
            state = connection.state() == Connection.State.OPEN ? State.OPEN : State.CLOSING;
            settled.countDown();
        }
    }

    @Override
    protected final void abort(String reason, long nowNs) {
        connection().abort(reason, nowNs);
        end(reason);
    }

    private void end(@Nullable String reason) {
        engine.pacing().transport().receive().remove(socket.socket());
        Optional.ofNullable(socket.reportsIn())
                .ifPresent(engine.pacing().transport().receive()::remove);
        discard();
        engine.pacing().retire(this);
        failure = reason == null ? null : Address.show(socket.remoteAddress()) + ": " + reason;
        state = State.CLOSED;
        settled.countDown();
        closed.countDown();
    }

    @Override
    protected final void discard() {
        release();
        socket.close();
    }

    @Override
    public final State state() {
        return state;
    }

    @Override
    public final Optional<String> failure() {
        return Optional.ofNullable(failure);
    }

    @Override
    public final void awaitOpen() throws InterruptedException {
        engine.pacing().driver().await(settled, Long.MAX_VALUE);
        if (openedNs == 0) {
            throw new EvenflowException(failure().orElse("the flow has not opened"));
        }
    }

    @Override
    public final boolean awaitClosed(Duration timeout) throws InterruptedException {
        return engine.pacing().driver().await(closed, TimeUnit.NANOSECONDS.convert(timeout));
    }

    @Override
    public final FlowSettings settings() {
        return settings;
    }

    @Override
    public final SocketInfo socket() {
        return socket;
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
        engine.pacing().requestRun(this);
    }

    @Override
    public final void close() {
        finish();
        engine.pacing().awaitQuietly(closed, closeTimeout());
    }
}
