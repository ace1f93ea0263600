package io.evenflow.tfrc.protocol.dccp.ccid;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.TfrcSettings;
import io.evenflow.tfrc.cc.tfrc.LossReport;
import io.evenflow.tfrc.cc.tfrc.LossRules;
import io.evenflow.tfrc.cc.tfrc.ReportedLossRate;
import io.evenflow.tfrc.cc.tfrc.TfrcReceiver;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.Feedback;
import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tfrc.protocol.dccp.packet.DccpPacket;
import io.evenflow.tfrc.protocol.dccp.packet.Feature;
import io.evenflow.tfrc.protocol.dccp.packet.IntervalOptions;
import io.evenflow.tfrc.protocol.dccp.packet.OptionType;
import io.evenflow.tfrc.protocol.dccp.packet.PacketType;
import io.evenflow.tfrc.protocol.dccp.packet.PacketWriter;
import io.evenflow.tfrc.protocol.dccp.state.ControlPacketSender;
import io.evenflow.tfrc.protocol.dccp.state.DccpStateMachine;
import io.evenflow.tfrc.protocol.dccp.state.FeatureNegotiator;
import io.evenflow.tfrc.protocol.dccp.state.ReceivedOptions;

/** The receiver's half of CCID 3 and CCID 4: it feeds the controller's receiver, and sends its reports. */
public final class CcidReceiver {

    /** Keeps a whole interval from being rounded up for the error of two divisions. */
    private static final double ROUNDING = 1e-9;

    private final DccpStateMachine machine;
    private final Measurements local;
    private final TfrcReceiver tfrc;
    private final SenderRttTracker senderRtt;
    private final ReportedLossRate lossRate;
    private final LossReport report = new LossReport();
    private final Feedback feedback = new Feedback();
    private long next;
    private long reportedCounter;
    private boolean slow;

    /** Expects the given sequence number first. */
    public CcidReceiver(
            DccpStateMachine machine, FlowSettings settings, Measurements local, long firstSequence, long nowNs) {
        this.machine = machine;
        this.local = local;
        boolean hasEstimates = machine.features.isEnabled(Feature.SEND_RTT_ESTIMATE, FeatureNegotiator.REMOTE);
        TfrcSettings own = settings.tfrc().withHeaderAllowance(Ccid.HEADER_ALLOWANCE);
        LossRules rules = hasEstimates ? LossRules.CCID_TIMED : LossRules.CCID_COUNTED;
        tfrc = new TfrcReceiver(settings.congestionControl(), own, firstSequence, rules);
        senderRtt = new SenderRttTracker(hasEstimates, machine.rttNs, nowNs);
        lossRate = new ReportedLossRate(settings.congestionControl(), own);
        next = firstSequence;
    }

    public void onData(ReceivedOptions options, long nowNs) {
        DccpPacket packet = options.packet;
        if (packet.sequence >= next) {
            next = packet.sequence + 1;
            senderRtt.onData(packet.windowCounter, options.rttEstimateUs, nowNs);
        }
        tfrc.onData(
                packet.sequence,
                Math.max(packet.dataLength(), 1),
                packet.ecn == Connection.ECN_CE,
                packet.ecn == Connection.ECN_ECT_1,
                senderRtt.counter(),
                senderRtt.rttNs(),
                nowNs);
    }

    public void onNonData(long sequence, long nowNs) {
        tfrc.onNonData(sequence, nowNs);
    }

    /** Puts Slow Receiver in the next report (§11.6). */
    public void onSocketDrops() {
        slow = true;
    }

    /** RFC 4342 §10.3: a report is due by the timer, or once the window counter has moved a round trip. */
    public long feedbackDeadlineNs() {
        boolean roundTripPassed = senderRtt.counter() >= reportedCounter + WindowCounter.PER_RTT;
        return tfrc.feedbackDeadlineNs(roundTripPassed ? 0 : Connection.NEVER);
    }

    public void sendFeedback(long nowNs) {
        reportedCounter = senderRtt.counter();
        machine.rttNs = senderRtt.rttNs();
        tfrc.takeFeedback(feedback, nowNs);
        tfrc.describe(report);
        LossReport.Interval oldest = report.get(report.size() - 1);
        if (oldest.lossLength == 0) {
            // RFC 4342 §6.1.1: the first interval takes in the handshake.
            oldest.losslessLength += oldest.start - machine.sequences.isr;
        }
        double p = lossRate.of(report);
        long inverse =
                p == 0 ? OptionType.NO_LOSS : Math.min((long) Math.ceil(1 / p - ROUNDING), OptionType.NO_LOSS - 1);

        PacketWriter out = machine.out.begin(PacketType.ACK);
        ControlPacketSender.writeElapsedTime(out, nowNs - machine.sequences.gsrArrivalNs);
        out.option(OptionType.RECEIVE_RATE, Integer.BYTES, (long) Math.ceil(feedback.receiveRate));
        out.option(OptionType.LOSS_EVENT_RATE, Integer.BYTES, inverse);
        IntervalOptions.writeIntervals(report, out);
        if (machine.features.dataCcid() == 4) {
            IntervalOptions.writeDrops(report, out);
        }
        if (slow) {
            out.u8(OptionType.SLOW_RECEIVER);
            slow = false;
        }
        machine.out.send();
        local.add(Counter.FEEDBACK_PACKETS, 1);
        local.set(Gauge.LOSS_EVENT_RATE, p);
    }
}
