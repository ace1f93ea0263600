package io.evenflow.engine.flow;

import io.evenflow.engine.agent.NapPolicy;
import io.evenflow.engine.endpoint.Endpoint;
import io.evenflow.engine.host.ArrivalClock;
import io.evenflow.engine.host.HostClockReader;
import io.evenflow.engine.pattern.Filler;
import io.evenflow.engine.pattern.PayloadPattern;
import io.evenflow.flow.Counter;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.linux.Inbound;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tfrc.core.receive.ReceivePipeline;
import io.evenflow.tfrc.core.settings.TestPlan;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.ReceivingConnection;
import org.jspecify.annotations.Nullable;

/** The end that receives. */
final class ReceiveFlow extends AbstractFlow {

    private final ReceivingConnection connection;

    /** Null unless the kernel times the arrivals. */
    private final @Nullable ArrivalClock clock;

    private final @Nullable ReceivePipeline pipeline;
    private boolean spacingSettled;
    private long sendersReplaced;

    ReceiveFlow(FlowParts parts, PayloadHandler handler) {
        super(parts);
        boolean verifies = handler.equals(Filler.SINK) && TestLimits.has(settings, TestPlan.Feature.VERIFY);
        PayloadHandler taker = verifies ? PayloadPattern.checker(local) : handler;
        connection = parts.connections().openReceiver(parts.settings(), context(), taker, System.nanoTime());
        pipeline = route.isShared() ? null : connection.pipeline();
        clock = pipeline == null ? null : new ArrivalClock(HostClockReader::epochOffsetNs);
        if (pipeline != null) {
            route.endpoint.reportArrivalTimes();
        }
    }

    @Override
    void beforeMove(Endpoint next) {
        if (pipeline != null) {
            next.reportArrivalTimes();
        }
    }

    @Override
    long onArrival(Inbound inbound, long nowNs) {
        if (pipeline == null || clock == null) {
            return nowNs;
        }
        if (!spacingSettled && connection.knowsSendTimes()) {
            spacingSettled = connection.state() != Connection.State.CONNECTING;
            pipeline.measureSpacing(connection.settings());
        }
        pipeline.setDscp(inbound.dscp());
        long kernelTimeNs = inbound.kernelTimeNs();
        long nicTimeNs = inbound.nicTimeNs();
        long arrivalNs =
                kernelTimeNs == 0 ? inbound.monotonicTimeNs() : clock.arrivalNs(kernelTimeNs, nicTimeNs, nowNs);
        if (arrivalNs == 0) {
            // The kernel starts to stamp packets a moment after the first socket asks.
            pipeline.clearArrivalTime();
            return nowNs;
        }
        pipeline.setArrivalTime(arrivalNs, nicTimeNs != 0);
        // The time for which the thread napped must not pass for the path's delay.
        return Math.clamp(arrivalNs, nowNs - agent.nappedNs(), nowNs);
    }

    @Override
    long patienceNs() {
        boolean playedOut = pipeline != null && !settings.whole();
        return playedOut ? NapPolicy.patienceNs(settings.latency().toNanos(), route.endpoint.bufferBytes()) : 0;
    }

    @Override
    Runnable measureTest() {
        if (pipeline == null) {
            return () -> {};
        }
        pipeline.measureTest(intervals());
        return pipeline.delays()::publish;
    }

    @Override
    public Connection connection() {
        return connection;
    }

    @Override
    public void onSocketDrops(long atMost) {
        connection.onSocketDrops(atMost);
    }

    @Override
    public void onSocketRoom(long bytes) {
        connection.onSocketRoom(bytes);
    }

    @Override
    void work(long nowNs) {
        if (local.get(Counter.SENDERS_REPLACED) != sendersReplaced) {
            sendersReplaced = local.get(Counter.SENDERS_REPLACED);
            agent.log().notice(route.peerName() + ": the sender fell silent, and another has taken its place");
        }
        agent.setDeadlines(this, Connection.NEVER, connectionDeadlineNs());
    }

    @Override
    boolean shouldClose(long nowNs) {
        if (finishing) {
            // No later datagram may come to tell of the last drops.
            route.endpoint.readDrops(this);
        }
        return finishing;
    }

    @Override
    void release() {}
}
