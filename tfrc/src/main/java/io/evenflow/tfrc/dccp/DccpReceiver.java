package io.evenflow.tfrc.dccp;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.tfrc.dccp.ccid.CcidReceiver;
import io.evenflow.tfrc.dccp.packet.DccpPacket;
import io.evenflow.tfrc.dccp.state.AckVectorBuffer;
import io.evenflow.tfrc.dccp.state.DccpStateMachine;
import io.evenflow.tfrc.dccp.state.ReceivedOptions;
import io.evenflow.tfrc.receive.DelayMeter;
import io.evenflow.tfrc.receive.SequenceWindow;
import io.evenflow.tfrc.wire.Bookkeeper;
import io.evenflow.tfrc.wire.ConnectionContext;
import io.evenflow.tfrc.wire.ReceivingConnection;
import org.jspecify.annotations.Nullable;

/** The receiving end: it counts and delivers data. */
final class DccpReceiver extends DccpConnection implements ReceivingConnection {
    /** The most missing packets that one NDP Count excuses, which bounds the work that it can cause. */
    private static final int MAX_EXCUSED = 256;

    private static final int SPARE_TIME_BITS = Long.numberOfLeadingZeros(ReceivedOptions.OMITTED) + 1;

    private final PayloadHandler handler;
    private final SequenceWindow arrivals;
    private DelayMeter delays;
    private @Nullable Bookkeeper books;
    private @Nullable CcidReceiver ccid;
    private long firstSequence;

    // A peer that is not Evenflow knows nothing of the flow's limits, so this end keeps them.
    private long measureFromNs;
    private long endNs = NEVER;
    private long packetLimit;

    DccpReceiver(
            DccpStateMachine machine,
            FlowSettings settings,
            ConnectionContext context,
            AnnexMaker session,
            PayloadHandler handler,
            long nowNs) {
        super(machine, settings, context, session, nowNs);
        this.handler = handler;
        arrivals = new SequenceWindow(local, SequenceWindow.WINDOW);
        delays = new DelayMeter(local, false);
    }

    @Override
    void onOpen(long nowNs) {
        FlowSettings agreed = settings();
        if (session instanceof Bookkeeper bookkeeper) {
            books = bookkeeper;
            delays = bookkeeper.delays();
            firstSequence = machine.sequences.gsr + 1;
        } else {
            firstSequence = machine.firstAfterHandshake;
            measureFromNs = nowNs + agreed.omit().toNanos();
            endNs = agreed.duration().isZero()
                    ? NEVER
                    : measureFromNs + agreed.duration().toNanos();
            packetLimit = agreed.packetLimit();
        }
        ccid = new CcidReceiver(machine, agreed, local, firstSequence, nowNs);
    }

    private boolean takesData() {
        return books == null ? state() == State.OPEN : books.takesData();
    }

    @Override
    void onPacket(ReceivedOptions received, long nowNs) {
        DccpPacket packet = received.packet;
        CcidReceiver ccidReceiver = ccid;
        if (ccidReceiver == null || packet.sequence < firstSequence || !takesData()) {
            return;
        }
        // §7.7.1: so many packets just before this one had no data, and are no loss if they are missing.
        long from = Math.max(packet.sequence - Math.min(received.ndpCount, MAX_EXCUSED), firstSequence);
        long end = packet.sequence + (packet.type.carriesData() ? 0 : 1);
        for (long sequence = from; sequence < end; sequence++) {
            if (arrivals.pass(sequence - firstSequence)) {
                ccidReceiver.onNonData(sequence, nowNs);
            }
        }
        if (!packet.type.carriesData()) {
            return;
        } else if (packet.checksumCoverage != 0 && machine.out.addresses.overIp()) {
            // §9.2.1: the Minimum Checksum Coverage is always 0. The packet will count as lost.
            machine.out.ackVectors.recordDrop(packet, AckVectorBuffer.PROTOCOL_CONSTRAINTS);
            local.add(Counter.DATAGRAMS_IGNORED, 1);
            ccidReceiver.onData(received, nowNs);
        } else {
            deliver(received, ccidReceiver, nowNs);
        }
    }

    private void deliver(ReceivedOptions received, CcidReceiver ccidReceiver, long nowNs) {
        DccpPacket packet = received.packet;
        boolean timed = books != null && received.sendTime != ReceivedOptions.ABSENT;
        boolean omitted = timed ? (received.sendTime & ReceivedOptions.OMITTED) != 0 : nowNs < measureFromNs;
        if (!arrivals.admit(packet.sequence - firstSequence, packet.end - packet.start, omitted)) {
            return;
        }
        long aboutNs = delays.senderTimeNs(nowNs);
        long offsetNs = timed ? (received.sendTime - aboutNs) << SPARE_TIME_BITS >> SPARE_TIME_BITS : 0;
        delays.onPacket(aboutNs + offsetNs, omitted, nowNs);
        if (packet.ecn == ECN_CE) {
            local.add(Counter.PACKETS_MARKED, 1);
        }
        ccidReceiver.onData(received, nowNs);
        handler.onPayload(packet.buffer, packet.dataStart, packet.dataLength());
        if (packetLimit > 0
                && local.get(Counter.PACKETS_RECEIVED) - local.get(Counter.PACKETS_OMITTED) == packetLimit) {
            close(nowNs);
        }
    }

    @Override
    public void onSocketDrops(long atMost) {
        arrivals.onSocketDrops(atMost);
        if (ccid != null) {
            ccid.onOverflow();
        }
    }

    @Override
    long ccidDeadlineNs() {
        return ccid == null || !takesData() ? NEVER : Math.min(ccid.feedbackDeadlineNs(), endNs);
    }

    @Override
    void onCcidTimer(long nowNs) {
        if (endNs <= nowNs) {
            close(nowNs);
        } else if (ccid != null) {
            ccid.sendFeedback(nowNs);
            delays.publish();
        }
    }
}
