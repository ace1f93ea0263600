package io.evenflow.tfrc.nativewire;

import io.evenflow.flow.Counter;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.tfrc.control.Feedback;
import io.evenflow.tfrc.control.TfrcReceiver;
import io.evenflow.tfrc.receive.ReceivePipeline;
import io.evenflow.tfrc.receive.SequenceWindow;
import io.evenflow.tfrc.session.Handshake;
import io.evenflow.tfrc.session.PacketFormat;
import io.evenflow.tfrc.session.ReceivingSession;
import io.evenflow.tfrc.wire.ConnectionContext;
import io.evenflow.tfrc.wire.ReceivingConnection;
import org.agrona.DirectBuffer;
import org.jspecify.annotations.Nullable;

/** The receiving end: it reads data headers for the receive pipeline, and sends feedback. */
final class NativeReceiver extends ReceivingSession implements ReceivingConnection {
    private static final int HEADER = PacketFormat.DATA_HEADER_LENGTH;

    /** More than a full socket drops before silence ends the connection. */
    private static final long MAX_SUDDEN_GAP = 1L << 32;

    /** More than 400 Gbit/s of the smallest datagrams. */
    private static final long MAX_PACKETS_PER_NS = 2;

    private final long connectionId;
    private final SequenceWindow window;
    private final Feedback feedback = new Feedback();
    private @Nullable TfrcReceiver control;
    private int maxLength;
    private boolean usesEcn;

    // The packet with the highest sequence number, which feedback echoes (RFC 5348 §6.2).
    private long newestFirstWord;
    private long newestSentNs;
    private long newestArrivalNs;

    NativeReceiver(Handshake handshake, ConnectionContext context, PayloadHandler handler, long nowNs) {
        super(handshake, new ReceivePipeline(context.local(), handler, false), nowNs);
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
        newestArrivalNs = nowNs;
    }

    /** Returns the receiver's half of TFRC for as long as data counts, and otherwise null. */
    private @Nullable TfrcReceiver activeControl() {
        return takesData() ? control : null;
    }

    @Override
    public void onDatagram(DirectBuffer buffer, int offset, int length, int ecn, long nowNs) {
        long firstWord = length < HEADER ? 0 : buffer.getLong(offset, PacketFormat.ORDER);
        if (!PacketFormat.is(PacketFormat.withPart(firstWord, 0), PacketFormat.DATA)
                || length > maxLength
                || buffer.getLong(offset + PacketFormat.ID_OFFSET, PacketFormat.ORDER) != connectionId) {
            super.onDatagram(buffer, offset, length, ecn, nowNs);
            return;
        }
        long sequence = buffer.getLong(offset + PacketFormat.SEQUENCE_OFFSET, PacketFormat.ORDER);
        long sentNs = buffer.getLong(offset + PacketFormat.SEND_TIME_OFFSET, PacketFormat.ORDER);
        TfrcReceiver tfrc = activeControl();
        if (tfrc == null) {
            return; // Already counted as lost.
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
        if (pipeline.admit(sequence, length, sentNs, isOmitted(firstWord), marked, nowNs)) {
            tfrc.onData(sequence, length, marked, PacketFormat.rttNs(firstWord), nowNs);
            pipeline.deliver(PacketFormat.part(firstWord), buffer, offset + HEADER, length - HEADER);
        }
        onData(nowNs);
    }

    /**
     * The packets of one GSO send differ only in their sequence numbers, so the statistics are updated once for all.
     */
    @Override
    public int onRun(DirectBuffer buffer, int previous, int length, int available, int ecn, long nowNs) {
        TfrcReceiver tfrc = activeControl();
        boolean ordinary =
                ecn != ECN_CE && length >= HEADER && length <= maxLength && PacketFormat.part(newestFirstWord) == 0;
        if (tfrc == null || !ordinary || newestArrivalNs != nowNs || pipeline.arrivalTimeNs() != nowNs) {
            return 0;
        }
        long first = window.next();
        int count = 0;
        while (count < available && continuesRun(buffer, previous + (count + 1) * length, first + count)) {
            count++;
        }
        if (count == 0 || !tfrc.tryRun(first, count, length, nowNs)) {
            return 0;
        }
        pipeline.deliverRun(buffer, previous + length, length, HEADER, count, newestSentNs, isOmitted(newestFirstWord));
        onData(nowNs);
        return count;
    }

    private boolean continuesRun(DirectBuffer buffer, int offset, long sequence) {
        return buffer.getLong(offset, PacketFormat.ORDER) == newestFirstWord
                && buffer.getLong(offset + PacketFormat.ID_OFFSET, PacketFormat.ORDER) == connectionId
                && buffer.getLong(offset + PacketFormat.SEQUENCE_OFFSET, PacketFormat.ORDER) == sequence
                && buffer.getLong(offset + PacketFormat.SEND_TIME_OFFSET, PacketFormat.ORDER) == newestSentNs;
    }

    private static boolean isOmitted(long firstWord) {
        return (PacketFormat.flags(firstWord) & PacketFormat.OMITTED) != 0;
    }

    private boolean isImpossible(long sequence, long nowNs) {
        return sequence < 0
                || sequence - window.next() > MAX_SUDDEN_GAP + MAX_PACKETS_PER_NS * (nowNs - newestArrivalNs);
    }

    @Override
    public void onSocketDrops(long atMost) {
        window.onSocketDrops(atMost);
    }

    @Override
    public long deadlineNs() {
        TfrcReceiver tfrc = activeControl();
        return tfrc == null ? super.deadlineNs() : Math.min(super.deadlineNs(), tfrc.feedbackDeadlineNs());
    }

    @Override
    public void onTimer(long nowNs) {
        TfrcReceiver tfrc = activeControl();
        if (tfrc != null && tfrc.feedbackDeadlineNs() <= nowNs) {
            tfrc.takeFeedback(feedback, nowNs);
            sendFeedback(nowNs);
        }
        super.onTimer(nowNs);
    }

    private void sendFeedback(long nowNs) {
        begin(PacketFormat.FEEDBACK, PacketFormat.flags(newestFirstWord) & PacketFormat.OMITTED)
                .i64(window.next() - 1)
                .i64(newestSentNs)
                .i64(nowNs - newestArrivalNs)
                .f64(feedback.receiveRate)
                .i64(feedback.spanNs)
                .f64(feedback.lossEventRate)
                .i64(feedback.lossEvents)
                .send();
        local.add(Counter.FEEDBACK_PACKETS, 1);
        local.set(Gauge.LOSS_EVENT_RATE, feedback.lossEventRate);
        pipeline.delays().publish();
    }

    @Override
    protected long senderRttNs() {
        return PacketFormat.rttNs(newestFirstWord);
    }
}
