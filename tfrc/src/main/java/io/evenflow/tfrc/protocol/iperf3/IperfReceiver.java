package io.evenflow.tfrc.protocol.iperf3;

import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.tfrc.core.plan.PlanProgress;
import io.evenflow.tfrc.core.receive.DataFlags;
import io.evenflow.tfrc.core.receive.ReceivePipeline;
import io.evenflow.tfrc.core.spi.ConnectionContext;
import io.evenflow.tfrc.core.spi.ReceivingConnection;
import org.agrona.DirectBuffer;

/** The end of a stream that receives. No packet says that it is omitted, so this end's own clock decides. */
final class IperfReceiver extends IperfConnection implements ReceivingConnection {
    /** How old the jitter and the delays may be when they are read. */
    private static final long PUBLISH_NS = 10_000_000;

    /** A count that is further ahead than this is not the sender's. */
    private static final long MAX_GAP = 1L << 40;

    private final ReceivePipeline pipeline;
    private volatile long packetsSent = -1;
    private volatile long packetsOmitted;
    private volatile long omittedSequences;
    private PlanProgress plan = new PlanProgress(FlowSettings.defaults(), 0);
    private long publishDueNs = NEVER;

    /** Whether the last datagram was the next in order, and so may start a run. */
    private boolean inOrder;

    IperfReceiver(
            FlowSettings settings, ConnectionContext context, PayloadHandler handler, boolean isClient, long nowNs) {
        super(settings, context, isClient, nowNs);
        pipeline = new ReceivePipeline(local, handler, false);
    }

    @Override
    void open(long nowNs) {
        super.open(nowNs);
        plan = new PlanProgress(settings, nowNs);
    }

    @Override
    public void onDatagram(DirectBuffer buffer, int offset, int length, int ecn, long nowNs) {
        int header = headerLength();
        long expected = pipeline.window().next();
        long sequence = header == 0 || length < header ? -1 : IperfFormat.sequence(buffer, offset, header, expected);
        inOrder = false;
        if (sequence < 0 || sequence - expected > MAX_GAP || state == State.CLOSED) {
            onOtherDatagram(buffer, offset, length);
            return;
        }
        if (state == State.CONNECTING) {
            // The data has overtaken the control connection's word that the test has started.
            open(nowNs);
        }
        int flags = sequence < omittedSequences ? DataFlags.OMITTED : plan.flagsAt(nowNs);
        if (pipeline.admit(sequence, length, IperfFormat.sendTimeNs(buffer, offset), flags, false, nowNs)) {
            pipeline.deliver(buffer, offset + header, length - header);
            inOrder = sequence >= expected;
            onAdmitted(nowNs);
        }
    }

    /** The packets of one GSO send differ only in their counts, so the statistics are updated once for all. */
    @Override
    public int onRun(DirectBuffer buffer, int previous, int length, int available, int ecn, long nowNs) {
        int header = headerLength();
        long first = pipeline.window().next();
        int count = 0;
        for (int at = previous + length; inOrder && count < available; at += length, count++) {
            if (buffer.getLong(at) != buffer.getLong(previous)
                    || IperfFormat.sequence(buffer, at, header, first) != first + count) {
                break;
            }
        }
        if (count > 0) {
            pipeline.deliverRun(buffer, previous + length, length, header, count);
            onAdmitted(nowNs);
        }
        return count;
    }

    @Override
    boolean awaitsData() {
        return pipeline.window().next() == 0;
    }

    private void onAdmitted(long nowNs) {
        publishDueNs = Math.min(publishDueNs, nowNs + PUBLISH_NS);
        if (plan.flagsAt(nowNs) == DataFlags.OMITTED) {
            omittedSequences = pipeline.window().next();
        }
    }

    @Override
    public long deadlineNs() {
        return Math.min(super.deadlineNs(), publishDueNs);
    }

    @Override
    public void onTimer(long nowNs) {
        super.onTimer(nowNs);
        publishDueNs = NEVER;
        pipeline.delays().publish();
    }

    @Override
    public void close(long nowNs) {
        if (packetsOmitted > pipeline.window().next()) {
            // The path died in the omitted period, so part of the missing tail belongs to that.
            omittedSequences = packetsOmitted;
        }
        // A sender that has counted fewer packets than were seen must not make the losses vanish.
        pipeline.finish(packetsSent >= pipeline.window().next() ? packetsSent : -1);
        super.close(nowNs);
    }

    @Override
    public void expectPackets(long sent, long omitted) {
        packetsOmitted = Math.min(omitted, sent);
        packetsSent = sent;
    }

    @Override
    public long omittedSequences() {
        return omittedSequences;
    }

    @Override
    public ReceivePipeline pipeline() {
        return pipeline;
    }

    @Override
    public void onSocketDrops(long atMost) {
        pipeline.window().onSocketDrops(atMost);
    }
}
