package io.evenflow.tfrc.nativewire;

import io.evenflow.flow.Counter;
import io.evenflow.flow.Latency;
import io.evenflow.tfrc.control.Feedback;
import io.evenflow.tfrc.session.ControlReader;
import io.evenflow.tfrc.session.Handshake;
import io.evenflow.tfrc.session.PacketFormat;
import io.evenflow.tfrc.session.SendingSession;
import io.evenflow.tfrc.wire.FeedbackSink;
import io.evenflow.tfrc.wire.FeedbackValidator;
import io.evenflow.tfrc.wire.SendingConnection;
import java.nio.ByteOrder;
import java.util.Objects;
import org.agrona.MutableDirectBuffer;
import org.agrona.UnsafeApi;

/** The sending end: it stamps data, and passes on the feedback that could be true. */
final class NativeSender extends SendingSession implements SendingConnection {

    private final Feedback feedback = new Feedback();

    private long nextSequence;
    private long bytesSent;

    private final FeedbackValidator check = new FeedbackValidator();

    NativeSender(Handshake handshake, FeedbackSink sink, long nowNs) {
        super(handshake, sink, nowNs);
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
        prober().onData(length, nowNs);
        long firstWord = onWire(PacketFormat.firstWord(PacketFormat.DATA, omitted ? PacketFormat.OMITTED : 0, rttNs));
        long id = onWire(connectionId());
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
    public int probedLength() {
        return prober().limit();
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
    public void onSent(int packets, long bytes, long nowNs) {
        bytesSent += bytes;
        nextSequence += packets;
        check.onSent(nextSequence, bytesSent, nowNs);
    }

    @Override
    protected void onOpen(long nowNs) {
        super.onOpen(nowNs);
        check.onOpen(settings(), nowNs);
        sink.onOpen(settings(), rttNs(), nowNs);
    }

    @Override
    protected boolean expectsFeedback() {
        return true;
    }

    @Override
    protected boolean onFeedback(ControlReader in, long nowNs) {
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
            prober().onFeedback(feedback);
            sink.onFeedback(feedback);
        }
        return true;
    }
}
