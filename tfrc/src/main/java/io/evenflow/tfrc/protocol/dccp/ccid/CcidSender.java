package io.evenflow.tfrc.protocol.dccp.ccid;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Latency;
import io.evenflow.tfrc.core.math.RateMath;
import io.evenflow.tfrc.core.peer.FeedbackValidator;
import io.evenflow.tfrc.core.spi.Failure;
import io.evenflow.tfrc.core.spi.Feedback;
import io.evenflow.tfrc.core.spi.FeedbackSink;
import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tfrc.protocol.dccp.packet.OptionType;
import io.evenflow.tfrc.protocol.dccp.packet.ResetCode;
import io.evenflow.tfrc.protocol.dccp.state.DccpStateMachine;
import io.evenflow.tfrc.protocol.dccp.state.ReceivedOptions;
import org.jspecify.annotations.Nullable;

/** The sender's half of CCID 3 and CCID 4: it turns feedback packets into the controller's reports. */
public final class CcidSender {
    /** §12.3 resets only after several round trips of wrong echoes, since the path may cause one. */
    private static final int MAX_WRONG_ECHOES = 8;

    private static final int RIGHT_ECHOES_TO_CLEAR = 64;

    public final WindowCounter windowCounter = new WindowCounter();

    private final DccpStateMachine machine;
    private final Measurements local;
    private final FeedbackSink sink;
    private final SentPacketHistory history = new SentPacketHistory();
    private final ReportedLossIntervals losses;
    private final SlowReceiverState slowReceiver;
    private final FeedbackValidator validator = new FeedbackValidator();
    private final @Nullable EcnNonces nonces;
    private final Feedback feedback = new Feedback();
    private final long firstSequence;

    private long leastRttNs = Long.MAX_VALUE;
    private int wrongEchoes;
    private int rightEchoes;
    private double lastLossEventRate;
    private long risesInLoss;

    // The mean length of the datagrams that the last report newly acknowledged, and the totals up to there.
    private double datagramBytes;
    private long packetsAtReport;
    private long bytesAtReport;

    /** Starts before the first data packet. The key is for the nonces, if the settings ask for ECN. */
    public CcidSender(
            DccpStateMachine machine,
            FlowSettings settings,
            Measurements local,
            FeedbackSink sink,
            byte[] key,
            long nowNs) {
        this.machine = machine;
        this.local = local;
        this.sink = sink;

        firstSequence = machine.sequences.nextToSend();
        nonces = settings.ecn() ? new EcnNonces(key, firstSequence) : null;
        losses = new ReportedLossIntervals(settings, history, machine.sequences.iss, firstSequence);
        slowReceiver = new SlowReceiverState(firstSequence);

        validator.onOpen(settings, nowNs);
        datagramBytes = settings.datagramLength();
        machine.out.onSent(this::onNonDataSent);
    }

    public long rttNs() {
        long estimateNs = sink.rttNs();
        return estimateNs > 0 ? estimateNs : machine.rttNs;
    }

    /** Returns the ECN nonce of a data packet yet to be sent, 0 being the next. */
    public boolean nonce(int index) {
        return nonces != null && nonces.of(history.totalPackets() + index);
    }

    /** Takes data packets that have just left, and that GSS does not count yet. */
    public void onDataSent(int packets, long bytes, long nowNs) {
        long rttNs = rttNs();
        leastRttNs = Math.min(leastRttNs, rttNs);
        windowCounter.onSent(nowNs);
        history.add(machine.sequences.nextToSend(), packets, bytes, windowCounter.last(), rttNs, nowNs);
    }

    private void onNonDataSent() {
        history.add(machine.sequences.gss, 0, 0, windowCounter.last(), rttNs(), machine.out.nowNs);
        if (nonces != null) {
            nonces.onNonData(machine.sequences.gss);
        }
    }

    /** Takes an Ack or a DataAck, and returns whether it was a feedback packet. */
    public boolean onAck(ReceivedOptions options, long nowNs) {
        slowReceiver.onPacket(options);
        if (slowReceiver.isNotListening()) {
            machine.abort(FailureCause.INCOMPATIBLE_PEER, "the receiving application takes no data");
            return false;
        }
        // RFC 4342 §6 wants Loss Intervals and Elapsed Time too, and Linux sends neither.
        boolean hasLoss = options.intervals.size() > 0 || options.inverseLossEventRate != ReceivedOptions.ABSENT;
        if (options.receiveRate == ReceivedOptions.ABSENT || !hasLoss || leastRttNs == Long.MAX_VALUE) {
            return false;
        }
        if (!admit(options, nowNs)) {
            local.add(Counter.FEEDBACK_REJECTED, 1);
        } else if (takeLoss(options)) {
            windowCounter.onAcknowledged(history.counter(options.packet.ack));
            slowReceiver.applyTo(feedback, RateMath.perSecond(datagramBytes, rttNs()));
            local.add(Counter.FEEDBACK_PACKETS, 1);
            local.record(Latency.RTT, feedback.rttSampleNs, 1);
            sink.onFeedback(feedback);
        }
        return true;
    }

    /** Fills in all of the report but its loss, and returns whether it could be true. */
    private boolean admit(ReceivedOptions options, long nowNs) {
        long ack = options.packet.ack;
        long previousNs = feedback.arrivalNs;
        feedback.arrivalNs = nowNs;
        feedback.echoedSendNs = history.timeNs(ack);
        long elapsedNs = Math.max(options.elapsedTicks, 0) * OptionType.TICK_NS;
        feedback.rttSampleNs = nowNs - feedback.echoedSendNs - elapsedNs;
        feedback.receiveRate = (double) options.receiveRate * datagramBytesPerDataByte(ack);
        // The packet does not say what period its rate covers, so the check assumes the shortest.
        feedback.spanNs = leastRttNs;
        feedback.lossEventRate = 0;
        feedback.lossEvents = 0;
        validator.onRttStamped(leastRttNs);
        validator.onSent(machine.sequences.nextToSend() - firstSequence, history.totalBytes(), nowNs);
        // Only Loss Intervals echo the nonces, so a receiver that is sent them may not leave it out.
        boolean possible = options.intervals.size() > 0
                ? losses.locate(options.intervals, ack)
                : losses.isEmpty() && nonces == null;
        boolean admitted = possible && validator.admit(ack - firstSequence, feedback);
        feedback.spanNs = previousNs == 0 ? 0 : nowNs - previousNs;
        return admitted;
    }

    /** A Receive Rate counts application data, and the controller counts whole datagrams. */
    private double datagramBytesPerDataByte(long ack) {
        long packets = history.packetsThrough(ack) - packetsAtReport;
        long bytes = history.bytesThrough(ack) - bytesAtReport;
        if (packets > 0) {
            datagramBytes = (double) bytes / (double) packets;
            packetsAtReport += packets;
            bytesAtReport += bytes;
        }
        return datagramBytes / Math.max(datagramBytes - Ccid.DATA_HEADER_LENGTH, 1);
    }

    /** Fills in the report's loss, and returns whether the connection goes on. */
    private boolean takeLoss(ReceivedOptions options) {
        boolean unreported = slowReceiver.takeCorruption();
        if (options.intervals.size() == 0) {
            long inverse = options.inverseLossEventRate;
            double p = inverse == OptionType.NO_LOSS || inverse == 0 ? 0 : 1.0 / (double) inverse;
            feedback.lossEventRate = unreported ? Math.min(1, p + 1.0 / (double) (packetsAtReport + 1)) : p;
            risesInLoss += feedback.lossEventRate > lastLossEventRate ? 1 : 0;
            lastLossEventRate = feedback.lossEventRate;
            feedback.lossEvents = risesInLoss;
            return true;
        }
        boolean wrongEcho = nonces != null && losses.contradicts(options.intervals, nonces);
        losses.accept(options.intervals, rttNs());
        if (wrongEcho || unreported) {
            losses.addEvent();
        }
        feedback.lossEventRate = losses.lossEventRate();
        feedback.lossEvents = losses.lossEvents();
        return checkEcho(wrongEcho);
    }

    /** §12.3. */
    private boolean checkEcho(boolean wrong) {
        rightEchoes = wrong ? 0 : Math.min(rightEchoes + 1, RIGHT_ECHOES_TO_CLEAR);
        wrongEchoes = rightEchoes == RIGHT_ECHOES_TO_CLEAR ? 0 : wrongEchoes;
        if (wrong) {
            local.add(Counter.NONCE_FAILURES, 1);
            slowReceiver.slowDown();
            if (++wrongEchoes == MAX_WRONG_ECHOES) {
                String reason = MAX_WRONG_ECHOES
                        + " wrong ECN nonce echoes: the receiver hides losses, or the path rewrites ECN bits";
                machine.reset(ResetCode.AGGRESSION_PENALTY, new Failure(FailureCause.INCOMPATIBLE_PEER, reason));
                return false;
            }
        }
        return true;
    }

    /** Returns how many data packets have left. */
    public long packetsSent() {
        return history.totalPackets();
    }

    /** Returns how many data packets left after the newest that any feedback has acknowledged. */
    public long unreportedPackets() {
        return history.totalPackets() - packetsAtReport;
    }

    /** Returns what the last feedback packet said. The object is reused. */
    public Feedback latestFeedback() {
        return feedback;
    }
}
