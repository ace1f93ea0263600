package io.evenflow.tfrc.protocol.srt;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FailureCause;
import io.evenflow.tfrc.core.receive.DataFlags;
import io.evenflow.tfrc.core.spi.ConnectionContext;
import io.evenflow.tfrc.core.spi.DatagramSender;
import io.evenflow.tfrc.core.spi.Failure;
import io.evenflow.tfrc.core.spi.FeedbackSink;
import io.evenflow.tfrc.core.spi.RepairChannel;
import io.evenflow.tfrc.core.spi.SendProfile;
import io.evenflow.tfrc.core.spi.SendProfile.Trait;
import io.evenflow.tfrc.core.spi.SendingConnection;
import io.evenflow.tfrc.stream.PathEstimator;
import java.time.Duration;
import java.util.Objects;
import org.agrona.DirectBuffer;
import org.agrona.MutableDirectBuffer;
import org.jspecify.annotations.Nullable;

/** The sending end: it frames the stream's packets, and passes on what ACKs and NAKs say. */
final class SrtSender extends SrtConnection implements SendingConnection, RepairChannel {
    /**
     * libsrt discards what it holds when it hears of a shutdown, so that waits this long beyond the last packet's time.
     */
    private static final long LINGER_NS = 100_000_000;

    /** An acknowledgement may wait for two turns of the receiver's timer. */
    private static final long ACK_DELAY_NS = 2 * SrtPacket.ACK_INTERVAL_NS;

    private static final long USUAL_ACK_DELAY_NS = 12_000_000;
    private static final long MIN_RETRANSMIT_NS = 30_000_000;

    /**
     * A whole stream starts at some packets a round trip, which is taken to be at least this. The controller reacts no
     * sooner, so a faster start would flood a narrow link that is near.
     */
    private static final long WHOLE_START_RTT_NS = 50_000_000;

    /** libsrt keeps a packet for this long at least, whatever the latency. */
    private static final long PATIENCE_WITHOUT_LATENCY_NS = 1_000_000_000;

    private final FeedbackSink sink;
    private final DatagramSender socket;
    private final PathEstimator path;
    private @Nullable KeyRotation keys;
    private @Nullable RequestHandler requests;

    /** Null unless the stream is whole. */
    private @Nullable WholeReceipt receipt;

    private long handshakeRttNs;
    private long latencyNs;

    /** Whether every packet is repaired until it is acknowledged. */
    private boolean repairsAll;

    /**
     * Whether the parts of a payload travel as one message. libsrt stops delivering for good if it has to give up the
     * first part of a message, so any other receiver gets each part as a message of its own.
     */
    private boolean marksParts;

    // Numbers in the stream: those that have been framed, have left and are acknowledged, and the window's end.
    private long framed;
    private long sent;
    private long acknowledged;
    private long windowEnd;

    private long lastEntryNs;
    private long lastSentNs;
    private long lastProgressNs;
    private long tailProbeNs = NEVER;

    /** Whether the send loop has something new to act on. */
    private boolean turnWanted;

    private long lastWorkNs;
    private boolean tailWanted;
    private boolean ended;

    /** When the first unacknowledged packet was last found overdue, or never if it is too late to repair. */
    private long overdueNs;

    SrtSender(SrtOpening opening, ConnectionContext context, FeedbackSink sink, long nowNs) {
        super(opening, context, nowNs);
        this.sink = sink;
        socket = context.control();
        path = new PathEstimator(sink, SrtPacket.ACK_INTERVAL_NS);
    }

    /** An encoder that was taken for a player would send into nothing for good. Once it is told, it can call again. */
    @Override
    boolean onData(DirectBuffer buffer, int offset, int length, long nowNs) {
        if (opening.lacksMode()) {
            String reason = "the caller sends, but was taken for a player, since its stream ID lacks m=publish";
            abort(new Failure(FailureCause.INCOMPATIBLE_PEER, reason), nowNs);
        }
        return false;
    }

    @Override
    void onOpen(long peerNs, long nowNs) {
        handshakeRttNs = Math.max(opening.rttNs, settings().whole() ? WHOLE_START_RTT_NS : 0);
        opening.fitTo(socket.pathLimit());
        repairsAll = settings().whole() || !opening.peer.dropsLatePackets();
        marksParts = opening.peer.isEvenflow();
        latencyNs = settings().latency().toNanos();
        windowEnd = Math.min(opening.peer.flowWindow, SrtPacket.MAX_WINDOW);
        receipt = settings().whole() ? new WholeReceipt(opening) : null;
        keys = opening.keys == null ? null : new KeyRotation(opening.keys, opening.host);
        sink.onOpen(settings().withLatency(Duration.ofNanos(patienceNs(latencyNs))), handshakeRttNs, nowNs);
    }

    /**
     * An SRT receiver delivers a late packet unless it has delivered a later one. So a latency that is too short to
     * send a frame in is no reason to drop that frame, and a latency of 0 sets no deadline at all.
     */
    @Override
    public long patienceNs(long agreedNs) {
        return agreedNs <= SrtOptions.NO_LATENCY.toNanos()
                ? PATIENCE_WITHOUT_LATENCY_NS
                : Math.max(agreedNs, SrtOptions.DEFAULT_LATENCY.toNanos());
    }

    @Override
    public boolean awaitsLateRepairs() {
        return repairsAll;
    }

    /** The handshake's value is only a guess at a listener, so it is 0 until the controller has replaced that. */
    @Override
    public long rttNs() {
        long rttNs = sink.rttNs();
        return rttNs == handshakeRttNs ? 0 : rttNs;
    }

    /** SRT's header holds nothing that depends on when a packet leaves, so all of it is written by {@link #frame}. */
    @Override
    public SendProfile profile() {
        return SendProfile.of(0).with(Trait.FRAGMENTS, true).withStages(this, null, null);
    }

    @Override
    public int frameLength() {
        return SrtPacket.HEADER_LENGTH;
    }

    @Override
    public void frame(MutableDirectBuffer buffer, int offset, int payloadLength, int flags, long number, long entryNs) {
        int sequence = SrtPacket.sequence(initialSequence, number);
        // Message number 0 is reserved.
        int info = (int) (number % SrtPacket.MAX_MESSAGE_NUMBER) + 1;
        info |= marksParts && (flags & DataFlags.CONTINUES) != 0 ? 0 : SrtPacket.FIRST_PART;
        info |= marksParts && (flags & DataFlags.MORE) != 0 ? 0 : SrtPacket.LAST_PART;
        // Without this, a receiver that times no packets delivers them past a missing one.
        info |= repairsAll ? SrtPacket.IN_ORDER : 0;
        if ((flags & DataFlags.REPAIR) != 0) {
            info |= SrtPacket.RETRANSMITTED;
        } else {
            framed = number + 1;
            lastEntryNs = entryNs;
        }
        if (keys != null) {
            info |= keys.encrypt(number, sequence, buffer, offset + SrtPacket.HEADER_LENGTH, payloadLength)
                    << SrtPacket.KEY_SHIFT;
        }
        buffer.putInt(offset, sequence, SrtPacket.ORDER);
        buffer.putInt(offset + SrtPacket.INFO, info, SrtPacket.ORDER);
        buffer.putInt(offset + SrtPacket.TIMESTAMP, out.timestamp(entryNs), SrtPacket.ORDER);
        buffer.putInt(offset + SrtPacket.DESTINATION, peerId, SrtPacket.ORDER);
    }

    @Override
    public void onSent(int packets, long bytes, long nowNs) {
        int fresh = (int) Math.min(packets, framed - sent);
        sent += fresh;
        path.onSent(fresh, packets, bytes, lastEntryNs + latencyNs, nowNs);
        onDataSent(nowNs);
        if (fresh > 0) {
            lastSentNs = nowNs;
            tailProbeNs = Math.min(nowNs + retryNs(), lastUsefulProbeNs(nowNs));
        }
    }

    /**
     * On a lossy path, returns the last time at which a copy of the newest packet can show a loss that can still be
     * repaired. With a short latency, the next frame would come too late for that.
     */
    private long lastUsefulProbeNs(long nowNs) {
        if (receipt != null || requests == null || !requests.isLossy(nowNs)) {
            return NEVER;
        }
        return Math.max(lastEntryNs + latencyNs - pathRttNs(), nowNs + ACK_DELAY_NS) - SrtPacket.ACK_INTERVAL_NS;
    }

    /**
     * Returns when the first unacknowledged packet is sent again unasked. libsrt may take 300 ms to repeat a NAK, which
     * is too late if that NAK or its repair is lost.
     */
    private long retransmitNs() {
        if (acknowledged == sent || overdueNs == NEVER) {
            return NEVER;
        }
        return Math.max(overdueNs, path.triedNs(acknowledged))
                + Math.max(pathRttNs() * 9 / 8 + USUAL_ACK_DELAY_NS, MIN_RETRANSMIT_NS);
    }

    private long pathRttNs() {
        return sink.rttNs() > 0 ? sink.rttNs() : handshakeRttNs;
    }

    private long retryNs() {
        return pathRttNs() * 5 / 4 + ACK_DELAY_NS;
    }

    /**
     * If all that the window held is lost for good, no acknowledgement will open it, so then one more packet may leave.
     * A receiver that waits for every packet loses nothing for good, but the one acknowledgement that reopens its
     * window may be lost. On a whole stream, the receipt has that acknowledgement repeated.
     */
    @Override
    public long windowEnd(long nowNs) {
        boolean stuck = sent >= windowEnd && framed == sent && nowNs - lastSentNs > latencyNs + retryNs();
        boolean probes = !repairsAll || (receipt == null && acknowledged == sent);
        return stuck && probes ? sent + 1 : windowEnd;
    }

    @Override
    public long acknowledged() {
        return acknowledged;
    }

    @Override
    public boolean hasConfirmed(long packets) {
        return receipt != null && receipt.isConfirmed();
    }

    @Override
    public boolean announcesTail() {
        return receipt != null;
    }

    /** Only an Evenflow receiver hears of it. */
    @Override
    public void announceTail(long packets, long entryNs, boolean last) {
        WholeReceipt whole = Objects.requireNonNull(receipt);
        if (last) {
            ended = true;
            whole.onEnd(packets, lastPlayedNs());
        }
        tailWanted = whole.isExplicit();
    }

    @Override
    public void setRequestHandler(RequestHandler handler) {
        requests = handler;
    }

    @Override
    public long queueDelayNs() {
        return path.queueDelayNs();
    }

    @Override
    boolean onControl(int type, DirectBuffer buffer, int offset, int length, long peerNs, long nowNs) {
        if (type == SrtPacket.KEY_RESPONSE && keys != null) {
            keys.onResponse(content(buffer, offset, length));
            return true;
        } else if (type == SrtPacket.STORED && receipt != null) {
            turnWanted = true;
            return receipt.onStored();
        } else if (type != SrtPacket.ACK && type != SrtPacket.NAK) {
            return false;
        }
        boolean valid = length > SrtPacket.HEADER_LENGTH
                && length % Integer.BYTES == 0
                && (type == SrtPacket.ACK
                        ? onAck(buffer, offset, length, peerNs, nowNs)
                        : onNak(buffer, offset, length, peerNs, nowNs));
        local.add(valid ? Counter.FEEDBACK_PACKETS : Counter.FEEDBACK_REJECTED, 1);
        return true;
    }

    private long numberAt(DirectBuffer buffer, int at) {
        return SrtPacket.number(initialSequence, buffer.getInt(at, SrtPacket.ORDER) & SrtPacket.MAX_SEQUENCE, sent);
    }

    private boolean onAck(DirectBuffer buffer, int offset, int length, long peerNs, long nowNs) {
        long end = numberAt(buffer, offset + SrtPacket.HEADER_LENGTH);
        if (end < 0 || end > sent) {
            return false;
        }
        // A light acknowledgement has only the sequence number, and gets no answer.
        boolean full = length > SrtPacket.ACK_ROOM;
        int room = full ? Math.max(0, buffer.getInt(offset + SrtPacket.ACK_ROOM, SrtPacket.ORDER)) : 0;
        if (receipt != null) {
            receipt.onAck(end, path, nowNs);
            // An ACK that was overtaken must not shut the window, since no other may come.
            windowEnd = Math.max(windowEnd, end + Math.min(full ? receipt.onRoom(end, room) : 0, SrtPacket.MAX_WINDOW));
        } else if (full && end >= acknowledged) {
            windowEnd = end + Math.min(room, SrtPacket.MAX_WINDOW);
        }
        if (full && !(receipt != null && end == sent && receipt.needsRepeat(end, room))) {
            begin(SrtPacket.ACKACK, buffer.getInt(offset + SrtPacket.INFO, SrtPacket.ORDER), nowNs)
                    .send();
        }
        turnWanted |= repairsAll;
        if (end >= acknowledged) {
            lastProgressNs = end > acknowledged ? nowNs : lastProgressNs;
            overdueNs = end > acknowledged ? 0 : overdueNs;
            acknowledged = end;
            path.onAck(end, peerNs, nowNs);
            tailProbeNs = end == sent ? NEVER : tailProbeNs;
        }
        return true;
    }

    /** Takes a list of losses (appendix A) for as long as it ascends, so that no packet is looked at twice. */
    private boolean onNak(DirectBuffer buffer, int offset, int length, long peerNs, long nowNs) {
        long end = 0;

        for (int at = offset + SrtPacket.HEADER_LENGTH; at < offset + length; at += Integer.BYTES) {
            long first = numberAt(buffer, at);
            at += buffer.getInt(at, SrtPacket.ORDER) < 0 ? Integer.BYTES : 0;
            long last = at < offset + length ? numberAt(buffer, at) : -1;
            if (first < end || last < first || last >= sent) {
                return false;
            }
            end = last + 1;
            path.onLoss(first, end, nowNs);
            requestRepairs(first, end, nowNs);
        }

        path.onLossList(peerNs, nowNs);
        return true;
    }

    private void repeat(long number, long nowNs) {
        if (requests != null) {
            path.onRepeat(number);
            requests.onOverdue(number, nowNs);
        }
    }

    private void requestRepairs(long first, long end, long nowNs) {
        if (requests != null) {
            requests.onRequest(first, end, nowNs);
            turnWanted = true;
        }
    }

    /** A deadline that has come also has the send loop run. */
    @Override
    long workDueNs() {
        if (state() != State.OPEN) {
            return NEVER;
        }
        long dueNs = Math.min(keys == null ? NEVER : keys.dueNs(), receipt == null ? NEVER : receipt.dueNs());
        return turnWanted || tailWanted ? 0 : Math.min(Math.min(tailProbeNs, retransmitNs()), dueNs);
    }

    @Override
    void work(long nowNs) {
        if (state() != State.OPEN) {
            return;
        }
        if (retransmitNs() <= nowNs) {
            repeat(acknowledged, nowNs);
            boolean tooLate = !repairsAll && path.leftBefore(acknowledged, nowNs - latencyNs);
            overdueNs = tooLate ? NEVER : nowNs;
        }
        if (tailProbeNs <= nowNs) {
            // The receiver notices a loss only when a later packet comes, and SRT cannot announce the end of a burst.
            repeat(sent - 1, nowNs);
            tailProbeNs = repairsAll || nowNs + retryNs() < lastEntryNs + latencyNs ? nowNs + retryNs() : NEVER;
        }
        if (tailWanted) {
            path.onTail();
            begin(SrtPacket.TAIL, ended ? SrtPacket.FINAL : 0, nowNs)
                    .word(SrtPacket.sequence(initialSequence, sent))
                    .send();
        }
        if (receipt != null) {
            receipt.onTimer(nowNs);
        }
        lastWorkNs = nowNs;
        turnWanted = false;
        tailWanted = false;
        if (keys != null && keys.isExhausted()) {
            abort(new Failure(FailureCause.INCOMPATIBLE_PEER, "the receiver does not confirm a new key"), nowNs);
        } else if (keys != null && keys.dueNs() <= nowNs) {
            byte[] announcement = keys.takeAnnouncement(retryNs(), nowNs);
            if (announcement != null) {
                begin(SrtPacket.KEY_REQUEST, 0, nowNs).bytes(announcement).send();
            }
        }
    }

    /** A packet that left late, or that waited for a late repair, is played as soon as it can be. */
    private long lastPlayedNs() {
        long deliverableNs = Math.max(lastSentNs, repairsAll && receipt == null ? lastProgressNs : 0);
        return sent == 0 ? 0 : Math.max(lastEntryNs + latencyNs, deliverableNs) + LINGER_NS;
    }

    /** A whole stream is confirmed before it closes. libsrt's application may not even have accepted an empty one. */
    @Override
    long drainedNs() {
        if (!hasPeer()) {
            return 0;
        }
        return receipt == null ? lastPlayedNs() : receipt.isExplicit() ? 0 : lastWorkNs + LINGER_NS;
    }

    @Override
    long packetsSent() {
        return sent;
    }

    @Override
    @Nullable
    Failure outcome(@Nullable Failure reason) {
        if (receipt != null && receipt.isConfirmed()) {
            return receipt.doubt();
        }
        if (!settings().whole()) {
            return reason;
        }
        return reason == null ? cutShort() : receipt == null ? reason : reason.ofWholeStream();
    }

    @Override
    void onClosed() {
        local.set(Counter.PACKETS_UNACKNOWLEDGED, hasConfirmed(sent) ? 0 : sent - acknowledged);
    }
}
