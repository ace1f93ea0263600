package io.evenflow.tfrc.nativewire;

import io.evenflow.flow.Counter;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.Latency;
import io.evenflow.tfrc.control.Feedback;
import io.evenflow.tfrc.wire.FeedbackSink;
import io.evenflow.tfrc.wire.FeedbackValidator;
import io.evenflow.tfrc.wire.SendingConnection;
import java.nio.ByteOrder;
import java.util.Objects;
import org.agrona.DirectBuffer;
import org.agrona.MutableDirectBuffer;
import org.agrona.UnsafeApi;

/** The sending end: it stamps data, and passes on the feedback that could be true. */
final class NativeSender extends NativeConnection implements SendingConnection {

    private final FeedbackSink sink;
    private final Feedback feedback = new Feedback();
    private final long connectionId;
    private long nextSequence;

    private final FeedbackValidator check;

    NativeSender(Handshake handshake, FeedbackSink sink, long nowNs) {
        super(handshake, nowNs);
        this.sink = sink;
        this.check = new FeedbackValidator(local);
        this.connectionId = channel.connectionId;
    }

    @Override
    public int headerLength() {
        return PacketFormat.DATA_HEADER_LENGTH;
    }

    @Override
    public void stamp(MutableDirectBuffer buffer, int offset, int length, int index, boolean omitted, long nowNs) {
        stampRun(buffer, offset, PacketFormat.DATA_HEADER_LENGTH, index, 1, omitted, nowNs);
    }

    /** Checks the bounds once for the run. With small packets, a check on each word costs a fifth of the rate. */
    @Override
    public void stampRun(
            MutableDirectBuffer buffer, int offset, int length, int index, int count, boolean omitted, long nowNs) {
        Objects.checkFromIndexSize(0, PacketFormat.DATA_HEADER_LENGTH, length);
        Objects.checkFromIndexSize(offset, (long) count * length, buffer.capacity());
        byte[] array = buffer.byteArray();
        long rttNs = rttNs();
        check.onRttStamped(rttNs);
        long firstWord = onWire(PacketFormat.firstWord(PacketFormat.DATA, omitted ? PacketFormat.OMITTED : 0, rttNs));
        long id = onWire(connectionId);
        long time = onWire(nowNs);
        long sequence = nextSequence + index;
        long at = buffer.addressOffset() + offset;
        for (int i = 0; i < count; i++, at += length) {
            UnsafeApi.putLong(array, at, firstWord);
            UnsafeApi.putLong(array, at + PacketFormat.ID_OFFSET, id);
            UnsafeApi.putLong(array, at + PacketFormat.SEQUENCE_OFFSET, onWire(sequence + i));
            UnsafeApi.putLong(array, at + PacketFormat.SEND_TIME_OFFSET, time);
        }
    }

    @Override
    public boolean canFragment() {
        return settings().datagramLength() > PacketFormat.DATA_HEADER_LENGTH;
    }

    @Override
    public void markPart(MutableDirectBuffer buffer, int offset, int flags) {
        buffer.putLong(
                offset, PacketFormat.withPart(buffer.getLong(offset, PacketFormat.ORDER), flags), PacketFormat.ORDER);
    }

    private static long onWire(long value) {
        return PacketFormat.ORDER.equals(ByteOrder.nativeOrder()) ? value : Long.reverseBytes(value);
    }

    @Override
    public void onSent(int packets, long nowNs) {
        nextSequence += packets;
        check.onSent(nextSequence, nowNs);
    }

    @Override
    public void onDatagram(DirectBuffer buffer, int offset, int length, int ecn, long nowNs) {
        onControl(buffer, offset, length, nowNs);
    }

    @Override
    void onOpen(long nowNs) {
        check.onOpen(settings(), nowNs);
        sink.onHandshakeRtt(handshake.rttNs, nowNs);
    }

    @Override
    boolean onFeedback(ControlReader in, long nowNs) {
        long sequence = in.i64();
        feedback.arrivalNs = nowNs;
        feedback.echoedSendNs = in.i64();
        feedback.rttSampleNs = PacketFormat.roundTripNs(feedback.echoedSendNs, in.i64(), nowNs);
        feedback.receiveRate = in.f64();
        feedback.spanNs = in.i64();
        feedback.lossEventRate = in.f64();
        feedback.lossEvents = in.i64();
        feedback.dataLimited = false;
        if (!in.ok() || !check.admit(sequence, feedback)) {
            return false;
        }
        if (state() == State.OPEN) {
            local.add(Counter.FEEDBACK_PACKETS, 1);
            if (!in.has(PacketFormat.OMITTED)) {
                local.record(Latency.RTT, feedback.rttSampleNs, 1);
            }
            sink.onFeedback(feedback);
        }
        return true;
    }

    @Override
    long senderRttNs() {
        return (long) local.get(Gauge.RTT_NS);
    }

    @Override
    long freezeDeadlineNs() {
        return 0;
    }

    @Override
    void publish(boolean last) {
        // Nothing is held back: the engine keeps the totals, and each feedback is recorded as it comes.
    }
}
