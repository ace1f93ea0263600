package io.evenflow.tfrc.protocol.evenflow;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.Counter;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.tfrc.cc.tfrc.TfrcReceiver;
import io.evenflow.tfrc.core.crypto.Aead;
import io.evenflow.tfrc.core.crypto.PacketCipher;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tfrc.core.receive.DataFlags;
import io.evenflow.tfrc.core.receive.ReceivePipeline;
import io.evenflow.tfrc.core.receive.SequenceWindow;
import io.evenflow.tfrc.core.settings.TestPlan;
import io.evenflow.tfrc.core.spi.ConnectionContext;
import io.evenflow.tfrc.core.spi.Failure;
import io.evenflow.tfrc.core.spi.Feedback;
import io.evenflow.tfrc.core.spi.ReceivingConnection;
import io.evenflow.tfrc.session.ControlReader;
import io.evenflow.tfrc.session.ControlWriter;
import io.evenflow.tfrc.session.Handshake;
import io.evenflow.tfrc.session.PacketFormat;
import io.evenflow.tfrc.session.ReceivingSession;
import io.evenflow.tfrc.stream.Acknowledger;
import io.evenflow.tfrc.stream.PathMonitor;
import io.evenflow.tfrc.stream.Playout;
import java.util.Objects;
import java.util.function.Supplier;
import org.agrona.DirectBuffer;
import org.agrona.UnsafeApi;
import org.jspecify.annotations.Nullable;

/** The receiving end: it reads data headers for the receive pipeline, and sends feedback. */
final class NativeReceiver extends ReceivingSession implements ReceivingConnection {
    /** The live controller times its experiments by reports, so it needs several in a long round trip. */
    private static final long LIVE_REPORT_GAP_NS = 20_000_000;

    private static final int HEADER = PacketFormat.DATA_HEADER_LENGTH;

    /** More than a full socket drops before silence ends the connection. */
    private static final long MAX_SUDDEN_GAP = 1L << 32;

    /** More than 400 Gbit/s of the smallest datagrams. */
    private static final long MAX_PACKETS_PER_NS = 2;

    private final long connectionId;
    private final SequenceWindow window;
    private final Feedback feedback = new Feedback();
    private final PayloadHandler application;
    private final Supplier<Aead> ciphers;
    private @Nullable TfrcReceiver control;
    private @Nullable PacketCipher cipher;

    // On a flow that repairs.
    private @Nullable PathMonitor path;
    private @Nullable Playout playout;
    private @Nullable Acknowledger acknowledger;
    private long[] ranges = new long[0];

    private int maxLength;
    private boolean usesEcn;
    private boolean trial;

    // The packet with the highest sequence number, which feedback echoes (RFC 5348 §6.2).
    private long newestFirstWord;
    private long newestSentNs;
    private long newestArrivalNs;

    NativeReceiver(
            Handshake handshake,
            ConnectionContext context,
            PayloadHandler handler,
            Supplier<Aead> ciphers,
            long nowNs) {
        super(handshake, new ReceivePipeline(context.local(), handler, false), nowNs);
        application = handler;
        this.ciphers = ciphers;
        connectionId = connectionId();
        window = pipeline.window();
        openIfAccepted(nowNs);
    }

    @Override
    protected void onOpen(long nowNs) {
        super.onOpen(nowNs);
        control = new TfrcReceiver(settings().congestionControl(), settings().tfrc(), 0);
        maxLength = settings().datagramLength();
        usesEcn = settings().ecn();
        trial = TestLimits.has(settings(), TestPlan.Feature.TRIAL);
        cipher = newCipher(ciphers);
        if (LiveFormat.repairs(settings())) {
            PathMonitor monitor = new PathMonitor();
            Playout stream = new Playout(settings(), pipeline, monitor.base(), application, local);
            pipeline.divertTo((buffer, offset, length) -> stream.onFramed(buffer, offset, length, monitor.packets()));
            path = monitor;
            playout = stream;
            acknowledger = new Acknowledger(settings(), stream);
            ranges = new long[2 * Playout.MAX_RANGES];
        }
        newestArrivalNs = nowNs;
    }

    /** Returns the receiver's half of TFRC for as long as data counts, and otherwise null. */
    private @Nullable TfrcReceiver activeControl() {
        return takesData() ? control : null;
    }

    @Override
    public void onDatagram(DirectBuffer buffer, int offset, int length, int ecn, long nowNs) {
        long firstWord = length < HEADER ? 0 : buffer.getLong(offset, PacketFormat.ORDER);
        if (!PacketFormat.isData(firstWord)
                || length > maxLength
                || buffer.getLong(offset + PacketFormat.ID_OFFSET, PacketFormat.ORDER) != connectionId) {
            if (trial && length <= maxLength && TrialFormat.matches(buffer, offset, length, connectionId)) {
                onTrialData(buffer, offset, length, nowNs);
            } else {
                super.onDatagram(buffer, offset, length, ecn, nowNs);
            }
            return;
        }
        long sequence = buffer.getLong(offset + PacketFormat.SEQUENCE_OFFSET, PacketFormat.ORDER);
        long sentNs = buffer.getLong(offset + PacketFormat.SEND_TIME_OFFSET, PacketFormat.ORDER);
        TfrcReceiver tfrc = activeControl();
        if (tfrc == null) {
            return; // Already counted as lost.
        }
        if (cipher != null && !cipher.open(buffer, offset, length)) {
            local.add(Counter.AUTHENTICATION_FAILURES, 1);
            local.add(Counter.DATAGRAMS_IGNORED, 1);
            return;
        }
        if (sentNs < 0 || (sequence != window.next() && isImpossible(sequence, nowNs))) {
            local.add(Counter.DATAGRAMS_IGNORED, 1);
            return;
        }
        if (sequence >= window.next()) {
            newestFirstWord = firstWord;
            newestSentNs = sentNs;
            newestArrivalNs = nowNs;
        }
        boolean marked = ecn == ECN_CE && usesEcn;
        if (pipeline.admit(sequence, length, sentNs, dataFlags(firstWord), marked, nowNs)) {
            tfrc.onData(sequence, length, marked, PacketFormat.rttNs(firstWord), nowNs);
            if (path != null) {
                path.onPacket(sequence, length, marked, sentNs, nowNs);
            }
            deliver(buffer, offset, length);
        } else if (cipher != null) {
            return; // A replay is no sign of life.
        }
        onData(nowNs);
    }

    private void onTrialData(DirectBuffer buffer, int offset, int length, long nowNs) {
        if (!takesData()) {
            return; // Already counted as lost.
        }
        long sequence = TrialFormat.sequence(buffer, offset, window.next());
        long sentNs = TrialFormat.sendTimeNs(buffer, offset);
        if (sequence < 0 || sentNs < 0) {
            local.add(Counter.DATAGRAMS_IGNORED, 1);
            return;
        }
        if (pipeline.admit(sequence, length, sentNs, 0, false, nowNs)) {
            pipeline.deliver(buffer, offset + TrialFormat.LENGTH, length - TrialFormat.LENGTH);
        }
        onData(nowNs);
    }

    private void deliver(DirectBuffer buffer, int offset, int length) {
        if (cipher == null) {
            pipeline.deliver(buffer, offset + HEADER, length - HEADER);
        } else {
            pipeline.deliver(cipher.text(), 0, length - HEADER - PacketCipher.OVERHEAD);
        }
    }

    /**
     * The packets of one GSO send differ only in their sequence numbers, so the statistics are updated once for all.
     */
    @Override
    public int onRun(DirectBuffer buffer, int previous, int length, int available, int ecn, long nowNs) {
        TfrcReceiver tfrc = activeControl();
        boolean ordinary = ecn != ECN_CE
                && length >= HEADER
                && length <= maxLength
                && (dataFlags(newestFirstWord) & DataFlags.PARTS) == 0;
        if (tfrc == null
                || trial
                || cipher != null
                || playout != null
                || !ordinary
                || newestArrivalNs != nowNs
                || pipeline.arrivalTimeNs() != nowNs
                || pipeline.sequenceNumber() != window.next() - 1) {
            return 0;
        }
        long first = window.next();
        int count = runLength(buffer, previous + length, length, available);
        if (count == 0 || !tfrc.tryRun(first, count, length, nowNs)) {
            return 0;
        }
        pipeline.deliverRun(buffer, previous + length, length, HEADER, count);
        onData(nowNs);
        return count;
    }

    /** Counts the datagrams that differ from the newest only in having the next numbers. It checks the bounds once. */
    private int runLength(DirectBuffer buffer, int offset, int length, int available) {
        Objects.checkFromIndexSize(offset, (long) available * length, buffer.capacity());
        byte[] array = buffer.byteArray();
        long firstWord = PacketFormat.onWire(newestFirstWord);
        long id = PacketFormat.onWire(connectionId);
        long time = PacketFormat.onWire(newestSentNs);
        long sequence = window.next();
        int count = 0;
        for (long at = buffer.addressOffset() + offset;
                count < available
                        && UnsafeApi.getLong(array, at) == firstWord
                        && UnsafeApi.getLong(array, at + PacketFormat.ID_OFFSET) == id
                        && UnsafeApi.getLong(array, at + PacketFormat.SEQUENCE_OFFSET)
                                == PacketFormat.onWire(sequence + count)
                        && UnsafeApi.getLong(array, at + PacketFormat.SEND_TIME_OFFSET) == time;
                at += length) {
            count++;
        }
        return count;
    }

    private static int dataFlags(long firstWord) {
        return DataFlags.fromHeader(PacketFormat.flags(firstWord));
    }

    private boolean isImpossible(long sequence, long nowNs) {
        return sequence < 0
                || sequence - window.next() > MAX_SUDDEN_GAP + MAX_PACKETS_PER_NS * (nowNs - newestArrivalNs);
    }

    @Override
    public ReceivePipeline pipeline() {
        return pipeline;
    }

    @Override
    public void onSocketDrops(long atMost) {
        window.onSocketDrops(atMost);
    }

    @Override
    public void onSocketRoom(long bytes) {
        if (takesData() && settings().congestionControl() != CongestionControl.NONE) {
            begin(PacketFormat.CREDIT, 0).i64(bytes).send();
        }
    }

    @Override
    public long deadlineNs() {
        TfrcReceiver tfrc = activeControl();
        long dueNs = tfrc == null ? super.deadlineNs() : Math.min(super.deadlineNs(), feedbackDueNs(tfrc));
        dueNs = acknowledger == null || state() == State.CLOSED ? dueNs : Math.min(dueNs, acknowledger.dueNs());
        return playout == null ? dueNs : Math.min(dueNs, Math.min(playout.playDueNs(), playout.requestDueNs()));
    }

    @Override
    public void onTimer(long nowNs) {
        TfrcReceiver tfrc = activeControl();
        if (tfrc != null && feedbackDueNs(tfrc) <= nowNs) {
            tfrc.takeFeedback(feedback, nowNs);
            sendFeedback(nowNs);
        }
        if (playout != null) {
            playout.play(nowNs);
            requestRepairs(playout, nowNs);
        }
        if (acknowledger != null
                && state() != State.CLOSED
                && acknowledger.takeAck(feedback.receiveRate, rttNs(), nowNs)) {
            begin(PacketFormat.ACK, acknowledger.isComplete() ? PacketFormat.FINAL : 0)
                    .i64(acknowledger.received())
                    .i64(acknowledger.windowEnd())
                    .send();
        }
        super.onTimer(nowNs);
    }

    private long feedbackDueNs(TfrcReceiver tfrc) {
        return tfrc.feedbackDeadlineNs(
                settings().congestionControl() == CongestionControl.LIVE ? LIVE_REPORT_GAP_NS : Long.MAX_VALUE);
    }

    private void requestRepairs(Playout stream, long nowNs) {
        while (stream.requestDueNs() <= nowNs) {
            // A whole stream has no deadline, so it can do with fewer repeats.
            stream.setMinRepeatGap(settings().whole() ? rttNs() / 2 : rttNs() / 8);
            int count = stream.takeRequest(ranges, rttNs(), nowNs);
            if (count > 0) {
                ControlWriter out = begin(PacketFormat.REPAIR_REQUEST, 0);
                LiveFormat.writeRanges(out, ranges, count);
                out.send();
            }
        }
    }

    @Override
    protected boolean onStreamControl(int type, ControlReader in, long nowNs) {
        long packets = in.i64();
        long entryNs = in.i64();
        if (playout == null || !in.require(type == PacketFormat.TAIL && packets >= 0 && entryNs >= 0)) {
            return false;
        }
        boolean whole = settings().whole();
        if (whole && acknowledger != null && !acknowledger.onTail(packets, in.has(PacketFormat.FINAL))) {
            return false;
        }
        // A live stream's deadlines need the delay that only data shows.
        if (takesData() && (whole || window.next() > 0)) {
            playout.onTail(packets, entryNs, nowNs);
        }
        return true;
    }

    private boolean isComplete() {
        return acknowledger != null && acknowledger.isComplete();
    }

    @Override
    protected @Nullable Failure objectionToClosing() {
        return settings().whole() && !isComplete() ? Failure.CUT_SHORT : null;
    }

    /** Once everything is stored, nothing that happens to the close matters. */
    @Override
    protected @Nullable Failure outcome(@Nullable Failure reason) {

        return reason == null || isComplete() ? objectionToClosing() : reason;
    }

    @Override
    protected long heldUntilNs() {
        return playout != null && playout.isHolding() ? NEVER : 0;
    }

    @Override
    protected void finishHeld(long streamPackets) {
        if (playout != null) {
            playout.finish(streamPackets);
        }
    }

    private void sendFeedback(long nowNs) {
        ControlWriter out = begin(
                        PacketFormat.FEEDBACK, PacketFormat.flags(newestFirstWord) & PacketFormat.ECHOED_FLAGS)
                .i64(window.next() - 1)
                .i64(newestSentNs)
                .i64(nowNs - newestArrivalNs)
                .f64(feedback.receiveRate)
                .i64(feedback.spanNs)
                .f64(feedback.lossEventRate)
                .i64(feedback.lossEvents);
        if (path != null) {
            LiveFormat.writeReport(out, path.takeReport());
        }
        out.send();
        local.add(Counter.FEEDBACK_PACKETS, 1);
        local.set(Gauge.LOSS_EVENT_RATE, feedback.lossEventRate);
        pipeline.delays().publish();
    }

    @Override
    protected long senderRttNs() {
        return PacketFormat.rttNs(newestFirstWord);
    }
}
