package io.evenflow.tfrc.nativewire;

import io.evenflow.flow.Counter;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.tfrc.control.Feedback;
import io.evenflow.tfrc.control.TfrcReceiver;
import io.evenflow.tfrc.receive.DelayMeter;
import io.evenflow.tfrc.receive.Reassembler;
import io.evenflow.tfrc.receive.SequenceWindow;
import io.evenflow.tfrc.wire.Bookkeeper;
import io.evenflow.tfrc.wire.ReceivingConnection;
import org.agrona.DirectBuffer;
import org.jspecify.annotations.Nullable;

/** The receiving end: it counts and delivers data, and sends feedback. */
final class NativeReceiver extends NativeConnection implements ReceivingConnection, Bookkeeper {
    private static final long MIN_QUIET_NS = 100_000_000;
    private static final long MAX_STRAGGLER_WAIT_NS = 2_000_000_000;
    /** More than a full socket drops before silence ends the connection. */
    private static final long MAX_SUDDEN_GAP = 1L << 32;
    /** More than 400 Gbit/s of the smallest datagrams. */
    private static final long MAX_PACKETS_PER_NS = 2;

    private final PayloadHandler handler;
    private final Reassembler payloads;
    private final long connectionId;
    private final SequenceWindow arrivals;
    private final DelayMeter delays;
    private final Feedback feedback = new Feedback();
    /** Present from the opening until the measurements freeze, which is while data is taken. */
    private @Nullable TfrcReceiver control;

    private int maxLength;
    private boolean usesEcn;
    private long dataArrivalNs;
    private long totalsArrivalNs = NEVER;

    // The packet with the highest sequence number, which feedback echoes (RFC 5348 §6.2).
    private long newestFirstWord;
    private long newestSentNs;
    private long newestArrivalNs;

    NativeReceiver(Handshake handshake, PayloadHandler handler, long nowNs) {
        super(handshake, nowNs);
        this.handler = handler;
        this.payloads = new Reassembler(handler, local);
        this.connectionId = channel.connectionId;
        this.arrivals = new SequenceWindow(local, SequenceWindow.WINDOW);
        this.delays = new DelayMeter(local, true);
    }

    @Override
    void onOpen(long nowNs) {
        control = new TfrcReceiver(settings().congestionControl(), settings().tfrc(), 0);
        maxLength = settings().datagramLength();
        usesEcn = settings().ecn();
        newestArrivalNs = nowNs;
        handshake.peerClockLagNs().ifPresent(delays::relateClocks);
    }

    @Override
    public void onDatagram(DirectBuffer buffer, int offset, int length, int ecn, long nowNs) {
        long firstWord = length < PacketFormat.DATA_HEADER_LENGTH ? 0 : buffer.getLong(offset, PacketFormat.ORDER);
        if (!PacketFormat.is(PacketFormat.withPart(firstWord, 0), PacketFormat.DATA)
                || length > maxLength
                || buffer.getLong(offset + PacketFormat.ID_OFFSET, PacketFormat.ORDER) != connectionId) {
            onControl(buffer, offset, length, nowNs);
            return;
        }
        long sequence = buffer.getLong(offset + PacketFormat.SEQUENCE_OFFSET, PacketFormat.ORDER);
        long sentNs = buffer.getLong(offset + PacketFormat.SEND_TIME_OFFSET, PacketFormat.ORDER);
        TfrcReceiver tfrc = control;
        if (tfrc == null) {
            return; // Already counted as lost.
        }
        if (sentNs < 0 || (sequence != arrivals.next() && isAbsurd(sequence, nowNs))) {
            local.add(Counter.DATAGRAMS_IGNORED, 1);
            return;
        }
        heardNs = nowNs;
        if (sequence >= arrivals.next()) {
            newestFirstWord = firstWord;
            newestSentNs = sentNs;
            newestArrivalNs = nowNs;
        }
        boolean omitted = (PacketFormat.flags(firstWord) & PacketFormat.OMITTED) != 0;
        if (arrivals.admit(sequence, length, omitted)) {
            dataArrivalNs = nowNs;
            delays.onPacket(sentNs, omitted, nowNs);
            boolean marked = ecn == ECN_CE && usesEcn;
            if (marked) {
                local.add(Counter.PACKETS_MARKED, 1);
            }
            tfrc.onData(sequence, length, marked, PacketFormat.rttNs(firstWord), nowNs);
            if (totalsArrivalNs != NEVER && hasEverything()) {
                wake(nowNs);
            }
            payloads.onPacket(
                    sequence,
                    PacketFormat.part(firstWord),
                    buffer,
                    offset + PacketFormat.DATA_HEADER_LENGTH,
                    length - PacketFormat.DATA_HEADER_LENGTH);
        }
    }

    /** The packets of one send differ only in their sequence numbers, so the books are kept once for them all. */
    @Override
    public int onRun(DirectBuffer buffer, int previous, int length, int available, int ecn, long nowNs) {
        TfrcReceiver tfrc = control;
        boolean ordinary = ecn != ECN_CE
                && length >= PacketFormat.DATA_HEADER_LENGTH
                && length <= maxLength
                && PacketFormat.part(newestFirstWord) == 0;
        if (tfrc == null
                || !ordinary
                || newestArrivalNs != nowNs
                || dataArrivalNs != nowNs
                || totalsArrivalNs != NEVER) {
            return 0;
        }
        long first = arrivals.next();
        int count = 0;
        while (count < available && continuesRun(buffer, previous + (count + 1) * length, first + count)) {
            count++;
        }
        if (count == 0 || !tfrc.tryRun(first, count, length, nowNs)) {
            return 0;
        }
        boolean omitted = (PacketFormat.flags(newestFirstWord) & PacketFormat.OMITTED) != 0;
        arrivals.admitRun(count, length, omitted);
        delays.onRun(count, newestSentNs, omitted, nowNs);
        for (int i = 1; i <= count; i++) {
            handler.onPayload(
                    buffer,
                    previous + i * length + PacketFormat.DATA_HEADER_LENGTH,
                    length - PacketFormat.DATA_HEADER_LENGTH);
        }
        return count;
    }

    private boolean continuesRun(DirectBuffer buffer, int offset, long sequence) {
        return buffer.getLong(offset, PacketFormat.ORDER) == newestFirstWord
                && buffer.getLong(offset + PacketFormat.ID_OFFSET, PacketFormat.ORDER) == connectionId
                && buffer.getLong(offset + PacketFormat.SEQUENCE_OFFSET, PacketFormat.ORDER) == sequence
                && buffer.getLong(offset + PacketFormat.SEND_TIME_OFFSET, PacketFormat.ORDER) == newestSentNs;
    }

    @Override
    public DelayMeter delays() {
        return delays;
    }

    @Override
    public boolean takesData() {
        return control != null;
    }

    private boolean isAbsurd(long sequence, long nowNs) {
        return sequence < 0
                || sequence - arrivals.next() > MAX_SUDDEN_GAP + MAX_PACKETS_PER_NS * (nowNs - newestArrivalNs);
    }

    @Override
    public void onSocketDrops(long atMost) {
        arrivals.onSocketDrops(atMost);
    }

    @Override
    public long deadlineNs() {
        TfrcReceiver tfrc = control;
        return tfrc == null ? super.deadlineNs() : Math.min(super.deadlineNs(), tfrc.feedbackDeadlineNs());
    }

    @Override
    public void onTimer(long nowNs) {
        TfrcReceiver tfrc = control;
        if (tfrc != null && tfrc.feedbackDeadlineNs() <= nowNs) {
            tfrc.takeFeedback(feedback, nowNs);
            sendFeedback(nowNs);
        }
        if (totalsArrivalNs == NEVER && reports.hasTotals()) {
            totalsArrivalNs = nowNs;
        }
        super.onTimer(nowNs);
    }

    private void sendFeedback(long nowNs) {
        channel.begin(PacketFormat.FEEDBACK, PacketFormat.flags(newestFirstWord) & PacketFormat.OMITTED)
                .i64(arrivals.next() - 1)
                .i64(newestSentNs)
                .i64(nowNs - newestArrivalNs)
                .f64(feedback.receiveRate)
                .i64(feedback.spanNs)
                .f64(feedback.lossEventRate)
                .i64(feedback.lossEvents)
                .send();
        local.add(Counter.FEEDBACK_PACKETS, 1);
        local.set(Gauge.LOSS_EVENT_RATE, feedback.lossEventRate);
        delays.publish();
    }

    @Override
    boolean onFeedback(ControlReader in, long nowNs) {
        return false;
    }

    @Override
    long senderRttNs() {
        return PacketFormat.rttNs(newestFirstWord);
    }

    @Override
    long freezeDeadlineNs() {
        if (totalsArrivalNs == NEVER || hasEverything()) {
            return totalsArrivalNs;
        }
        long quietUntilNs = Math.max(totalsArrivalNs, dataArrivalNs) + Math.max(MIN_QUIET_NS, 2 * rttNs());
        return Math.min(quietUntilNs, totalsArrivalNs + MAX_STRAGGLER_WAIT_NS);
    }

    private boolean hasEverything() {
        return local.get(Counter.PACKETS_RECEIVED) >= packetsSent();
    }

    private long packetsSent() {
        return channel.context.peer().get(Counter.PACKETS_SENT);
    }

    @Override
    void publish(boolean last) {
        delays.publish();
        if (last) {
            control = null;
            payloads.abandon();
            if (reports.hasTotals()) {
                arrivals.settle(packetsSent());
            }
        }
    }
}
