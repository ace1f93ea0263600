package io.evenflow.tfrc.protocol.srt;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.tfrc.core.receive.DataFlags;
import io.evenflow.tfrc.core.receive.ReceivePipeline;
import io.evenflow.tfrc.core.spi.ConnectionContext;
import io.evenflow.tfrc.core.spi.Failure;
import io.evenflow.tfrc.core.spi.ReceivingConnection;
import io.evenflow.tfrc.stream.Acknowledger;
import io.evenflow.tfrc.stream.BaseDelay;
import io.evenflow.tfrc.stream.Playout;
import java.util.Objects;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;
import org.jspecify.annotations.Nullable;

/** The receiving end: it reads data headers for the receive pipeline and playout, and sends ACKs and NAKs. */
final class SrtReceiver extends SrtConnection implements ReceivingConnection {
    /** More packets than a sender gives up in an outage that the connection survives. */
    private static final long MAX_GAP = 1 << 22;

    /** A loss is reported again after half a round trip, and no sooner than this (§4.8.2). */
    private static final long MIN_NAK_INTERVAL_NS = 20_000_000;

    /** One timestamp lowers the base delay by no more than this, since it may be wrong. */
    private static final long MAX_BASE_STEP_NS = 5_000_000;

    private static final Failure GAVE_UP =
            new Failure(FailureCause.INCOMPLETE, "a packet was lost, and the sender did not repair it in time");

    private final PayloadHandler application;
    private final ReceivePipeline pipeline;

    /** Only control packets feed it, since a data packet's timestamp is not when it left (§4.7). */
    private final BaseDelay base = new BaseDelay();

    private final ArrivalRates rates;
    private final long[] ranges = new long[2 * Playout.MAX_RANGES];
    private final UnsafeBuffer plain = new UnsafeBuffer(new byte[SrtPacket.MAX_LENGTH]);

    /** Null if the stream is not encrypted. */
    private @Nullable PeerKeys peerKeys;

    private @Nullable Playout playout;

    /** Null unless the sender marks the end of a whole stream. */
    private @Nullable Acknowledger acknowledger;

    /** How many packets the sender has said that it sent, or -1. */
    private long peerTotal = -1;

    private AckState acks = new AckState(0);

    SrtReceiver(SrtOpening opening, ConnectionContext context, PayloadHandler handler, long nowNs) {
        super(opening, context, nowNs);
        application = handler;
        pipeline = new ReceivePipeline(local, handler, false);
        rates = new ArrivalRates(nowNs);
    }

    @Override
    void onOpen(long peerNs, long nowNs) {
        peerKeys = opening.keys == null ? null : new PeerKeys(opening.keys, opening.host, local);
        base.onPacket(opening.arrivalNs - peerNs, nowNs);
        acks = new AckState(opening.rttNs);
        // Any other sender gives up repairs, so it is of no use to wait for them.
        boolean waits = opening.peer.sendsWhole();
        // A packet that is longer than was agreed has come all the same, so there is room for any.
        FlowSettings played = settings().withWhole(waits).withDatagramLength(SrtPacket.MAX_LENGTH);
        playout = new Playout(played, pipeline, base, application, local);
        acknowledger = waits ? new Acknowledger(settings(), playout) : null;
    }

    /** A listener's first guess is kept from the user. */
    @Override
    public long rttNs() {
        return acks.hasSample() ? acks.rttNs() : 0;
    }

    @Override
    public ReceivePipeline pipeline() {
        return pipeline;
    }

    @Override
    public boolean knowsSendTimes() {
        return false;
    }

    @Override
    public void onSocketDrops(long atMost) {
        pipeline.window().onSocketDrops(atMost);
    }

    @Override
    boolean onData(DirectBuffer buffer, int offset, int length, long nowNs) {
        int sequence = buffer.getInt(offset, SrtPacket.ORDER);
        int info = buffer.getInt(offset + SrtPacket.INFO, SrtPacket.ORDER);
        int key = info >> SrtPacket.KEY_SHIFT & StreamKeys.BOTH;
        long expected = pipeline.window().next();
        long number = SrtPacket.number(initialSequence, sequence, expected);
        // Only an outage explains a packet beyond the window, and then nothing is left to play.
        boolean beyond = (acknowledger == null && playout().playDueNs() == NEVER)
                ? number - expected > MAX_GAP
                : number >= playout().firstMissing() + playout().room();
        if (number < 0 || beyond || (peerKeys != null && peerKeys.isPending(key, nowNs))) {
            return false;
        } else if (peerKeys == null ? key != 0 : !peerKeys.has(key)) {
            local.add(Counter.AUTHENTICATION_FAILURES, 1);
            return false;
        }
        rates.onPacket(sequence, length, nowNs);
        long entryNs = peerTimeNs(buffer, offset, nowNs);
        int flags = ((info & SrtPacket.RETRANSMITTED) == 0 ? 0 : DataFlags.REPAIR)
                | ((info & SrtPacket.FIRST_PART) == 0 ? DataFlags.CONTINUES : 0)
                | ((info & SrtPacket.LAST_PART) == 0 ? DataFlags.MORE : 0);
        if (pipeline.admit(number, length, entryNs, flags, false, nowNs)) {
            int at = offset + SrtPacket.HEADER_LENGTH;
            int size = length - SrtPacket.HEADER_LENGTH;
            if (peerKeys == null) {
                playout().onPacket(number, flags, entryNs, buffer, at, size);
            } else {
                peerKeys.decrypt(key, sequence, buffer, at, size, plain);
                playout().onPacket(number, flags, entryNs, plain, 0, size);
            }
        }
        return true;
    }

    private Playout playout() {
        return Objects.requireNonNull(playout);
    }

    /** A drop request needs no action, since playout gives a packet up when its time has passed. */
    @Override
    boolean onControl(int type, DirectBuffer buffer, int offset, int length, long peerNs, long nowNs) {
        if (type == SrtPacket.KEY_REQUEST) {
            return peerKeys != null && peerKeys.onAnnouncement(content(buffer, offset, length), nowNs);
        } else if (type == SrtPacket.ACK && length > SrtPacket.ACK_ROOM) {
            // gosrt acknowledges though it receives nothing. The answer is its only measure of the round trip.
            begin(SrtPacket.ACKACK, buffer.getInt(offset + SrtPacket.INFO, SrtPacket.ORDER), nowNs)
                    .send();
        }
        if (type == SrtPacket.KEEP_ALIVE
                || type == SrtPacket.ACK
                || (type == SrtPacket.ACKACK
                        && acks.onAnswer(buffer.getInt(offset + SrtPacket.INFO, SrtPacket.ORDER), nowNs))) {
            base.onPacket(Math.max(nowNs - peerNs, base.baseNs() - MAX_BASE_STEP_NS), nowNs);
            local.set(Gauge.RTT_NS, (double) rttNs());
            return true;
        }
        if (type == SrtPacket.TAIL && acknowledger != null && length == SrtPacket.HEADER_LENGTH + Integer.BYTES) {
            long packets = countTo(buffer.getInt(offset + SrtPacket.HEADER_LENGTH, SrtPacket.ORDER));
            boolean last = buffer.getInt(offset + SrtPacket.INFO, SrtPacket.ORDER) == SrtPacket.FINAL;
            if (packets >= 0 && acknowledger.onTail(packets, last)) {
                playout().onTail(packets, peerNs, nowNs);
                return true;
            }
        }
        return type == SrtPacket.DROP_REQUEST;
    }

    /** Returns how many packets come before a sequence number, or -1 if the sender cannot have sent so many. */
    private long countTo(int sequence) {
        long expected = pipeline.window().next();
        long packets = SrtPacket.number(initialSequence, sequence & SrtPacket.MAX_SEQUENCE, expected);
        return packets < expected || packets - expected > MAX_GAP ? -1 : packets;
    }

    @Override
    void onPeerTotal(int sequence) {
        peerTotal = countTo(sequence);
    }

    @Override
    long workDueNs() {
        Playout stream = playout();
        long dueNs = Math.min(stream.playDueNs(), confirmDueNs());
        long sendNs = Math.min(Math.min(stream.requestDueNs(), ackDueNs(stream)), keysDueNs());
        return hasPeer() ? Math.min(dueNs, sendNs) : dueNs;
    }

    private long keysDueNs() {
        return peerKeys == null ? NEVER : peerKeys.dueNs();
    }

    private long confirmDueNs() {
        return acknowledger == null ? NEVER : acknowledger.dueNs();
    }

    private long ackDueNs(Playout stream) {
        return acks.dueNs(stream.firstMissing(), stream.room());
    }

    @Override
    void work(long nowNs) {
        Playout stream = playout();
        if (peerKeys != null && hasPeer() && peerKeys.dueNs() <= nowNs) {
            peerKeys.poll(nowNs);
            byte[] confirmation = peerKeys.takeConfirmation();
            if (confirmation != null) {
                begin(SrtPacket.KEY_RESPONSE, 0, nowNs).bytes(confirmation).send();
            }
        }
        // A loss is reported even if it is given up at once, since the sender's controller must hear of it.
        while (hasPeer() && stream.requestDueNs() <= nowNs) {
            stream.setMinRepeatGap(Math.max(MIN_NAK_INTERVAL_NS, rttNs() / 2));
            sendNak(stream.takeRequest(ranges, acks.rttNs(), nowNs), nowNs);
        }
        stream.play(nowNs);
        if (settings().whole() && stream.hasGivenUp()) {
            abort(GAVE_UP, nowNs);
            return;
        }
        // SRT's own ACKs say what has arrived, so only the end is left to confirm.
        if (acknowledger != null && acknowledger.takeAck(0, 0, nowNs) && acknowledger.isComplete() && hasPeer()) {
            begin(SrtPacket.STORED, 0, nowNs).send();
        }
        if (hasPeer() && ackDueNs(stream) <= nowNs) {
            sendAck(stream.firstMissing(), stream.room(), nowNs);
        }
    }

    private void sendNak(int count, long nowNs) {
        if (count == 0) {
            return;
        }
        // The sender times the path by a NAK, so its timestamp leaves out the wait for packets that were overtaken.
        begin(SrtPacket.NAK, 0, nowNs).backdate(playout().noticedNs(ranges[2 * count - 1] - 1));
        for (int i = 0; i < 2 * count; i += 2) {
            if (ranges[i + 1] - ranges[i] > 1) {
                out.word(SrtPacket.RANGE_START | SrtPacket.sequence(initialSequence, ranges[i]));
            }
            out.word(SrtPacket.sequence(initialSequence, ranges[i + 1] - 1));
        }
        out.send();
    }

    private void sendAck(long end, int room, long nowNs) {
        begin(SrtPacket.ACK, acks.onSent(end, room, nowNs), nowNs)
                .word(SrtPacket.sequence(initialSequence, end))
                .word((int) (acks.rttNs() / 1000))
                .word((int) (acks.variationNs() / 1000))
                .word(room)
                .word(rates.packetsPerSecond)
                .word(rates.capacity)
                .word(rates.bytesPerSecond)
                .send();
        local.add(Counter.FEEDBACK_PACKETS, 1);
        pipeline.delays().publish();
    }

    @Override
    long drainedNs() {
        return playout().isHolding() ? NEVER : confirmDueNs() == NEVER ? 0 : confirmDueNs();
    }

    @Override
    void hurry(long nowNs) {
        playout().playEarly(nowNs);
    }

    /** Where the sender does not mark the end, its shutdown is taken for that. */
    @Override
    @Nullable
    Failure outcome(@Nullable Failure reason) {
        if (acknowledger != null && acknowledger.isComplete()) {
            return null;
        } else if (reason != null || !settings().whole()) {
            return reason;
        } else if (acknowledger != null || !hasPeerLeft()) {
            return cutShort();
        }
        return playout != null && playout.hasGivenUp() ? GAVE_UP : null;
    }

    @Override
    void onClosed() {
        pipeline.finish(peerTotal);
        if (playout != null) {
            playout.finish(peerTotal);
        }
    }
}
