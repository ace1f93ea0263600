package io.evenflow.tfrc.protocol.dccp;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.flow.PayloadInfo;
import io.evenflow.tfrc.core.plan.PlanProgress;
import io.evenflow.tfrc.core.receive.ReceivePipeline;
import io.evenflow.tfrc.core.spi.Failure;
import io.evenflow.tfrc.core.spi.ReceivingConnection;
import io.evenflow.tfrc.core.stats.IntervalLog;
import io.evenflow.tfrc.protocol.dccp.ccid.CcidReceiver;
import io.evenflow.tfrc.protocol.dccp.packet.DccpPacket;
import io.evenflow.tfrc.protocol.dccp.packet.PacketType;
import io.evenflow.tfrc.protocol.dccp.packet.SendTimeOption;
import io.evenflow.tfrc.protocol.dccp.state.AckVectorBuffer;
import io.evenflow.tfrc.protocol.dccp.state.ReceivedOptions;
import io.evenflow.tfrc.session.Handshake;
import io.evenflow.tfrc.session.ReceivingSession;
import org.jspecify.annotations.Nullable;

/** The receiving end: it reads data packets for the receive pipeline. */
final class DccpReceiver extends DccpConnection<ReceivingSession> implements ReceivingConnection {
    /** The largest NDP Count that is honoured, which bounds the work that one packet can cause. */
    private static final int MAX_NDP_COUNT = 256;

    private static final long NOT_CLOSED = Long.MAX_VALUE;

    private final ReceivePipeline pipeline;
    private final IntervalLog intervals;

    private @Nullable CcidReceiver ccid;
    private long firstSequence;

    /** Every packet before this one has come, or is known to have held no data. */
    private long firstUnknown;

    /** The number of the sender's Close or CloseReq. */
    private long closeSequence = NOT_CLOSED;

    /** A peer that is not Evenflow knows nothing of the flow's limits, so this end keeps them. */
    private PlanProgress plan = new PlanProgress(FlowSettings.defaults(), 0);

    DccpReceiver(Setup setup, PayloadHandler handler) {
        super(setup);
        pipeline = new ReceivePipeline(local, handler, false);
        intervals = setup.context().intervals();
    }

    @Override
    ReceivingSession newSession(Handshake handshake, long nowNs) {
        ReceivingSession created = new ReceivingSession(handshake, pipeline, nowNs) {
            @Override
            protected long senderRttNs() {
                return ccid == null ? 0 : machine.rttNs;
            }
        };
        created.openIfAccepted(nowNs);

        return created;
    }

    @Override
    void onOpen(long nowNs) {
        FlowSettings agreed = settings();
        if (session != null) {
            firstSequence = machine.sequences.gsr + 1;
        } else {
            firstSequence = machine.firstAfterHandshake;
            plan = new PlanProgress(agreed, nowNs);
        }
        firstUnknown = firstSequence;
        ccid = new CcidReceiver(machine, agreed, local, firstSequence, nowNs);
    }

    private boolean takesData() {
        return session == null ? state() == State.OPEN : session.takesData();
    }

    @Override
    void onPacket(ReceivedOptions received, long nowNs) {
        DccpPacket packet = received.packet;
        CcidReceiver ccidReceiver = ccid;
        if (ccidReceiver == null || packet.sequence < firstSequence || !takesData()) {
            return;
        }
        // §7.7.1: the NDP Count says how many packets just before this one had no data, and so cannot be lost.
        long from = Math.max(packet.sequence - Math.min(received.ndpCount, MAX_NDP_COUNT), firstSequence);
        long end = packet.sequence + (packet.type.carriesData() ? 0 : 1);
        for (long sequence = from; sequence < end; sequence++) {
            if (pipeline.window().admitNonData(sequence - firstSequence)) {
                ccidReceiver.onNonData(sequence, nowNs);
            }
        }
        boolean refused = packet.type.carriesData() && packet.checksumCoverage != 0 && machine.addresses.overIp();
        boolean follows = packet.sequence - received.ndpCount <= firstUnknown && !refused;
        firstUnknown = follows ? Math.max(firstUnknown, packet.sequence + 1) : firstUnknown;
        if (!packet.type.carriesData()) {
            boolean closes = packet.type == PacketType.CLOSE || packet.type == PacketType.CLOSE_REQ;
            closeSequence = closes ? packet.sequence : closeSequence;
        } else if (!follows && settings().whole()) {
            // Nothing after a gap is delivered, so what the application has is the start of the stream.
            abort(Failure.unrepaired("a packet was lost or came out of order"), nowNs);
        } else if (refused) {
            // §9.2.1: the Minimum Checksum Coverage is always 0. The packet will count as lost.
            machine.out.ackVectors.recordDrop(packet, AckVectorBuffer.PROTOCOL_CONSTRAINTS);
            local.add(Counter.DATAGRAMS_IGNORED, 1);
            ccidReceiver.onData(received, nowNs);
        } else {
            if (follows) {
                // Its number does not show that data is the first, since on a long path many HELLOs come before it.
                intervals.startWithPacketAt(nowNs);
            }
            deliver(received, ccidReceiver, nowNs);
        }
    }

    private void deliver(ReceivedOptions received, CcidReceiver ccidReceiver, long nowNs) {
        DccpPacket packet = received.packet;
        boolean timed = session != null && received.sendTime != ReceivedOptions.ABSENT;
        int flags = timed ? SendTimeOption.dataFlags(received.sendTime) : plan.flagsAt(nowNs);
        long sentNs = timed
                ? SendTimeOption.sentNs(received.sendTime, pipeline.delays().senderTimeNs(nowNs))
                : PayloadInfo.UNKNOWN;
        long number = packet.sequence - firstSequence;
        if (!pipeline.admit(number, packet.length(), sentNs, flags, packet.ecn == ECN_CE, nowNs)) {
            return;
        }
        ccidReceiver.onData(received, nowNs);
        pipeline.deliver(packet.buffer, packet.dataStart, packet.dataLength());
        if (session != null) {
            session.onData(nowNs);
        } else if (plan.count(1, packet.length(), flags)) {
            close(nowNs);
        }
    }

    /** Only the sender can end a whole stream. */
    @Override
    void closeWhole(long nowNs) {
        abort(Failure.CUT_SHORT, nowNs);
    }

    @Override
    @Nullable
    Failure shortfall() {
        if (session == null ? closeSequence == NOT_CLOSED : session.finalPacketsSent() < 0) {
            return Failure.CUT_SHORT;
        }
        boolean hasTail = session == null
                ? firstUnknown >= closeSequence
                : pipeline.window().received() == session.finalPacketsSent();
        return hasTail ? null : Failure.unrepaired("the last packets were lost");
    }

    @Override
    public ReceivePipeline pipeline() {
        return pipeline;
    }

    @Override
    public void onSocketDrops(long atMost) {
        pipeline.window().onSocketDrops(atMost);
        if (ccid != null) {
            ccid.onSocketDrops();
        }
    }

    @Override
    long ccidDeadlineNs() {
        return ccid == null || !takesData() ? NEVER : Math.min(ccid.feedbackDeadlineNs(), plan.endNs());
    }

    @Override
    void onCcidTimer(long nowNs) {
        if (plan.endNs() <= nowNs) {
            close(nowNs);
        } else if (ccid != null) {
            ccid.sendFeedback(nowNs);
            pipeline.delays().publish();
        }
    }
}
