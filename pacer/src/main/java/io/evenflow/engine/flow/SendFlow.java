package io.evenflow.engine.flow;

import io.evenflow.EvenflowException;
import io.evenflow.engine.agent.NapPolicy;
import io.evenflow.engine.agent.SpinPolicy;
import io.evenflow.engine.endpoint.Endpoint;
import io.evenflow.engine.endpoint.SocketSink;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FailureCause;
import io.evenflow.linux.Inbound;
import io.evenflow.tfrc.cc.Controllers;
import io.evenflow.tfrc.core.send.PayloadReader;
import io.evenflow.tfrc.core.send.RateControl;
import io.evenflow.tfrc.core.send.SendLoop;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.Failure;
import io.evenflow.tfrc.core.spi.HandshakelessConnection;
import io.evenflow.tfrc.core.spi.MulticastSender;
import io.evenflow.tfrc.core.spi.SendingConnection;
import io.evenflow.tfrc.stream.LiveReader;
import io.evenflow.tfrc.stream.PacketMemory;
import java.net.InetSocketAddress;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The end that sends: it runs the send loop while its connection is open. */
abstract class SendFlow extends AbstractFlow {

    /** A flow on a shared socket may send this small a part of its gap late, ... */
    private static final int TICKS_PER_GAP = 32;

    /** ... and never more than a quarter of a millisecond. */
    private static final long MAX_TICK_NS = 1 << 18;

    /** The JVM's limit on direct memory is the whole process's too. By default it equals that on the heap. */
    private static final PacketMemory REPAIR_MEMORY =
            new PacketMemory(Runtime.getRuntime().maxMemory() / 2);

    private final SpinPolicy spinPolicy = new SpinPolicy();
    private final RateControl control;
    private final SendingConnection connection;
    private final @Nullable LimitingReceiver limiter;
    private @Nullable SocketSink sink;
    private long tickNs = 1;

    @Nullable
    SendLoop loop;

    SendFlow(FlowParts parts) {
        super(parts);
        if (REPAIR_MEMORY.isScarce() && (settings.whole() || !settings.latency().isZero())) {
            throw new EvenflowException("there is no memory for another stream: the senders' repair buffers hold "
                    + (REPAIR_MEMORY.usedBytes() >> 20) + " MiB of their budget of "
                    + (REPAIR_MEMORY.budgetBytes() >> 20) + " MiB");
        }
        control = new RateControl(agent.control(), Controllers::open, local, () -> agent.requestRun(this));
        connection = parts.connections().openSender(parts.settings(), context(), control, System.nanoTime());

        limiter = connection instanceof MulticastSender multicast ? new LimitingReceiver(multicast) : null;
    }

    abstract PayloadReader source();

    @Override
    public final SendingConnection connection() {
        return connection;
    }

    @Override
    void beforeMove(Endpoint next) {
        // The connection notices a new address of its peer by itself.
        if (!next.hasLocalHostOf(route.endpoint)) {
            connection.onNewPath(agent.nowNs());
        }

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
        return route.endpoint
                .obstacle()
                .map(obstacle -> new Failure(FailureCause.UNREACHABLE, obstacle))
                .orElse(reason);
    }

    /** A sender needs its feedback at once, if it gets any. */
    @Override
    final long patienceNs() {
        return connection instanceof HandshakelessConnection && limiter == null ? NapPolicy.MAX_NAP_NS : 0;
    }

    /** Returns whether the source has ended, or the flow has reached its duration or its packet limit. */
    final boolean isDone() {
        return loop != null && loop.isDone();
    }

    @Override
    boolean shouldClose(long nowNs) {
        return finishing || isDone();
    }

    @Override
    void work(long nowNs) {

        if (connection.state() != Connection.State.OPEN) {
            if (loop != null) {
                control.close();
            }
            agent.setDeadlines(this, Connection.NEVER, connectionDeadlineNs());
            return;
        }
        if (loop == null) {
            sink = new SocketSink(connection.settings(), route.endpoint, agent);
            loop = new SendLoop(connection, control, source(), LiveReader.factory(REPAIR_MEMORY), sink, local);
            intervals().moveStartTo(loop.startNs());
            tickNs = Long.highestOneBit(
                    Math.clamp(SocketSharing.gapNs(connection.settings()) / TICKS_PER_GAP, 1, MAX_TICK_NS));
        }
        if (limiter != null) {
            limiter.forgetIfReplaced();
        }
        boolean spins = needsExactTimes() || spinPolicy.isWorthSpinning(local.get(Counter.PACKETS_SENT), agent.nowNs());
        loop.setSleeps(!spins);
        loop.run(agent.nowNs(), agent.granularityNs());
        long sendNs = loop.sendDueNs();
        long timerNs = Math.min(loop.timerDueNs(), connectionDeadlineNs());
        if (route.isShared()) {
            agent.setDeadlines(this, Connection.NEVER, Math.min(onTick(sendNs, tickNs), timerNs));
        } else if (spins) {
            agent.setDeadlines(this, sendNs, timerNs);
            if (loop.forbidsSleep()) {
                agent.stayAwakeUntil(sendNs);
            }
        } else {
            agent.setDeadlines(this, Connection.NEVER, Math.min(sendNs, timerNs));
        }
    }

    /** Returns whether the thread spins to each send time, however slow the flow is. */
    boolean needsExactTimes() {
        return agent.alwaysSpins();
    }

    @Override
    protected void beforeSend(long nowNs) {
        if (sink != null) {
            sink.readHostQueue();
        }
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
