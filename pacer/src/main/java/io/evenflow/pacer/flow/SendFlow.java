package io.evenflow.pacer.flow;

import io.evenflow.flow.FailureCause;
import io.evenflow.linux.Inbound;
import io.evenflow.pacer.socket.Endpoint;
import io.evenflow.pacer.socket.SocketSink;
import io.evenflow.tfrc.send.PayloadReader;
import io.evenflow.tfrc.send.RateControl;
import io.evenflow.tfrc.send.SendLoop;
import io.evenflow.tfrc.wire.Connection;
import io.evenflow.tfrc.wire.Failure;
import io.evenflow.tfrc.wire.MulticastSender;
import io.evenflow.tfrc.wire.SendingConnection;
import java.net.InetSocketAddress;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The end that sends: it runs the send loop while its connection is open. */
abstract class SendFlow extends AbstractFlow {

    private final RateControl control;
    private final SendingConnection connection;
    private final @Nullable LimitingReceiver limiter;
    private @Nullable SocketSink sink;

    @Nullable
    SendLoop loop;

    SendFlow(FlowParts parts) {
        super(parts);
        control = new RateControl(parts.control(), local, () -> agent.requestRun(this));
        connection = parts.connections().openSender(parts.settings(), context(), control, System.nanoTime());
        limiter = connection instanceof MulticastSender multicast ? new LimitingReceiver(multicast) : null;
    }

    abstract PayloadReader source();

    @Override
    public final SendingConnection connection() {
        return connection;
    }

    @Override
    void moveTo(Endpoint next) {
        super.moveTo(next);
        if (sink != null) {
            sink.moveTo(next);
        }
    }

    @Override
    public void onReport(Inbound inbound, long nowNs) {
        super.onReport(inbound, nowNs);
        if (limiter != null) {
            limiter.onReport(inbound);
        }
        // The rate may have changed.
        agent.advanceTimer(this, 0);
    }

    @Override
    public Optional<InetSocketAddress> limitingReceiver() {
        return limiter == null ? Optional.empty() : limiter.address();
    }

    @Override
    Failure explainFailedHandshake(Failure reason) {
        return endpoint.obstacle()
                .map(obstacle -> new Failure(FailureCause.UNREACHABLE, obstacle))
                .orElse(reason);
    }

    /** Returns whether the source has ended, or the flow has reached its duration or its packet limit. */
    final boolean isDone() {
        return loop != null && loop.isDone();
    }

    @Override
    boolean shouldClose(long nowNs) {
        return isFinishing() || isDone();
    }

    @Override
    void work(long nowNs) {

        if (connection.state() != Connection.State.OPEN) {
            agent.setDeadlines(this, Connection.NEVER, connection.deadlineNs());
            return;
        }
        if (loop == null) {
            sink = new SocketSink(connection.settings(), endpoint, agent);
            loop = new SendLoop(connection, control, source(), sink, local);
        }
        if (limiter != null) {
            limiter.forgetIfReplaced();
        }
        loop.run(agent.nowNs(), agent.granularityNs());
        agent.setDeadlines(this, loop.sendDueNs(), Math.min(loop.timerDueNs(), connection.deadlineNs()));
    }

    @Override
    void release() {
        if (loop != null) {
            loop.close();
        }
        if (sink != null) {
            sink.close();
        }
        control.close();
    }
}
