package io.evenflow.tfrc.protocol.evenflow;

import io.evenflow.flow.Counter;
import io.evenflow.flow.Latency;
import io.evenflow.tfrc.core.crypto.Aead;
import io.evenflow.tfrc.core.crypto.PacketCipher;
import io.evenflow.tfrc.core.peer.FeedbackValidator;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tfrc.core.receive.DataFlags;
import io.evenflow.tfrc.core.settings.TestPlan;
import io.evenflow.tfrc.core.spi.Failure;
import io.evenflow.tfrc.core.spi.Feedback;
import io.evenflow.tfrc.core.spi.FeedbackSink;
import io.evenflow.tfrc.core.spi.PathReport;
import io.evenflow.tfrc.core.spi.RepairChannel;
import io.evenflow.tfrc.core.spi.SendCredit;
import io.evenflow.tfrc.core.spi.SendProfile;
import io.evenflow.tfrc.core.spi.SendProfile.Trait;
import io.evenflow.tfrc.core.spi.SendingConnection;
import io.evenflow.tfrc.session.ControlReader;
import io.evenflow.tfrc.session.Handshake;
import io.evenflow.tfrc.session.PacketFormat;
import io.evenflow.tfrc.session.SendingSession;
import io.evenflow.tfrc.stream.Acknowledger;
import io.evenflow.tfrc.stream.Playout;
import io.evenflow.tfrc.stream.StreamHeader;
import java.util.Objects;
import java.util.function.Supplier;
import org.agrona.MutableDirectBuffer;
import org.agrona.UnsafeApi;
import org.jspecify.annotations.Nullable;

/** The sending end: it stamps data, and passes on the feedback that could be true. */
final class NativeSender extends SendingSession implements SendingConnection, RepairChannel {

    private final Feedback feedback = new Feedback();

    private final SendCredit credit = new SendCredit();
    private long nextSequence;
    private long bytesSent;

    private final FeedbackValidator check = new FeedbackValidator();

    private final Supplier<Aead> ciphers;
    private @Nullable PacketCipher cipher;
    private @Nullable RequestHandler requests;
    private long[] ranges = new long[0];
    private long queueDelayNs;
    private boolean trial;

    // In the stream's own numbers: what has been framed and acknowledged, and the end of a whole stream's window.
    private long framed;
    private long acknowledged;
    private long windowEnd = Long.MAX_VALUE;
    private boolean endAnnounced;
    private boolean endConfirmed;

    NativeSender(Handshake handshake, FeedbackSink sink, Supplier<Aead> ciphers, long nowNs) {
        super(handshake, sink, nowNs);
        this.ciphers = ciphers;
    }

    @Override
    public SendProfile profile() {
        if (trial) {
            return SendProfile.of(TrialFormat.LENGTH);
        }
        return SendProfile.of(PacketFormat.DATA_HEADER_LENGTH + (settings().encryption() ? PacketCipher.OVERHEAD : 0))
                .with(Trait.FRAGMENTS, settings().datagramLength() > PacketFormat.DATA_HEADER_LENGTH)
                .withStages(feedback.path == null ? null : this, cipher, credit);
    }

    /** Checks the bounds once for the run. With small packets, a check on each word costs a fifth of the rate. */
    @Override
    public void stamp(MutableDirectBuffer buffer, int offset, int length, int index, int count, int flags, long nowNs) {
        if (trial) {
            stampTrial(buffer, offset, length, nextSequence + index, count, nowNs);
            return;
        }
        Objects.checkFromIndexSize(0, PacketFormat.DATA_HEADER_LENGTH, length);
        Objects.checkFromIndexSize(offset, (long) count * length, buffer.capacity());
        byte[] array = buffer.byteArray();
        long rttNs = rttNs();
        check.onRttStamped(rttNs);
        prober().onData(length, nowNs);
        long firstWord =
                PacketFormat.onWire(PacketFormat.firstWord(PacketFormat.DATA, DataFlags.toHeader(flags), rttNs));
        long id = PacketFormat.onWire(connectionId());
        long time = PacketFormat.onWire(nowNs);
        long sequence = nextSequence + index;
        long at = buffer.addressOffset() + offset;
        for (int i = 0; i < count; i++, at += length) {
            UnsafeApi.putLong(array, at, firstWord);
            UnsafeApi.putLong(array, at + PacketFormat.ID_OFFSET, id);
            UnsafeApi.putLong(array, at + PacketFormat.SEQUENCE_OFFSET, PacketFormat.onWire(sequence + i));
            UnsafeApi.putLong(array, at + PacketFormat.SEND_TIME_OFFSET, time);
        }
    }

    /** The prober is not told, since it would take the loss that a trial provokes for a narrow path. */
    private void stampTrial(MutableDirectBuffer buffer, int offset, int length, long first, int count, long nowNs) {
        for (int i = 0; i < count; i++) {
            TrialFormat.write(buffer, offset + i * length, connectionId(), first + i, nowNs);
        }
    }

    @Override
    public int probedLength() {
        return prober().limit();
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
        cipher = newCipher(ciphers);
        trial = TestLimits.has(settings(), TestPlan.Feature.TRIAL);
        feedback.path = LiveFormat.repairs(settings()) ? new PathReport() : null;
        if (settings().whole()) {
            windowEnd = Acknowledger.leastWindow(settings());
        }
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
        PathReport path = feedback.path;
        if (path != null) {
            LiveFormat.readReport(in, path, sequence, bytesSent);
        }
        if (!in.ok() || !check.admit(sequence, feedback)) {
            return false;
        }
        queueDelayNs = path == null ? 0 : path.queueDelayNs;
        if (state() == State.OPEN) {
            local.add(Counter.FEEDBACK_PACKETS, 1);
            local.record(Latency.RTT, feedback.rttSampleNs, 1);
            prober().onFeedback(feedback);
            sink.onFeedback(feedback);
        }
        return true;
    }

    @Override
    protected boolean onStreamControl(int type, ControlReader in, long nowNs) {
        return switch (type) {
            case PacketFormat.CREDIT -> onCredit(in, nowNs);
            case PacketFormat.REPAIR_REQUEST -> onRepairRequest(in, nowNs);
            case PacketFormat.ACK -> onAck(in);
            default -> false;
        };
    }

    private boolean onAck(ControlReader in) {
        long end = in.i64();
        long limit = in.i64();
        boolean stored = in.has(PacketFormat.FINAL);
        if (in.require(requests != null
                && end >= acknowledged
                && end <= framed
                && limit >= end
                && (!stored || (endAnnounced && end == framed)))) {
            acknowledged = end;
            windowEnd = Math.max(windowEnd, limit);
            endConfirmed |= stored;
        }
        return in.ok();
    }

    private boolean onCredit(ControlReader in, long nowNs) {
        long bytes = in.i64();
        if (in.require(bytes >= 0)) {
            credit.grant(bytes, nowNs);
        }
        return in.ok();
    }

    @Override
    public int frameLength() {
        return StreamHeader.LENGTH;
    }

    @Override
    public void frame(MutableDirectBuffer buffer, int offset, int payloadLength, int flags, long number, long entryNs) {
        framed = Math.max(framed, number + 1);
        StreamHeader.write(buffer, offset, flags, number, entryNs);
    }

    @Override
    public void setRequestHandler(RequestHandler handler) {
        requests = handler;
        ranges = new long[2 * Playout.MAX_RANGES];
    }

    private boolean onRepairRequest(ControlReader in, long nowNs) {
        int count = LiveFormat.readRanges(in, ranges);
        for (int i = 0; i < count && requests != null; i++) {
            requests.onRequest(ranges[2 * i], ranges[2 * i + 1], nowNs);
        }
        return count > 0;
    }

    @Override
    public boolean announcesTail() {
        return true;
    }

    @Override
    public void announceTail(long packets, long entryNs, boolean last) {
        endAnnounced |= last;
        begin(PacketFormat.TAIL, last ? PacketFormat.FINAL : 0)
                .i64(packets)
                .i64(entryNs)
                .send();
    }

    @Override
    public long windowEnd(long nowNs) {
        return windowEnd;
    }

    @Override
    public long acknowledged() {
        return acknowledged;
    }

    /** The receiver closes in order only once it has stored everything, so that stands in for a lost ACK. */
    @Override
    public boolean hasConfirmed(long packets) {
        return endConfirmed || (endAnnounced && isPeerClosing());
    }

    @Override
    protected @Nullable Failure objectionToClosing() {
        return settings().whole() && !hasConfirmed(framed) ? Failure.CUT_SHORT : null;
    }

    @Override
    protected @Nullable Failure outcome(@Nullable Failure reason) {
        if (settings().whole() && hasConfirmed(framed)) {
            return null;
        }
        if (!hasPeerTotals()) {
            local.set(Counter.PACKETS_UNACKNOWLEDGED, settings().whole() ? framed - acknowledged : check.unreported());
        }
        return reason == null ? objectionToClosing() : reason;
    }

    @Override
    public long queueDelayNs() {
        return queueDelayNs;
    }
}
