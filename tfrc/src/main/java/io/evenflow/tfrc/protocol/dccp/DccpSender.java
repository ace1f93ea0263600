package io.evenflow.tfrc.protocol.dccp;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.crypto.Hmac;
import io.evenflow.tfrc.core.spi.Failure;
import io.evenflow.tfrc.core.spi.FeedbackSink;
import io.evenflow.tfrc.core.spi.SendProfile;
import io.evenflow.tfrc.core.spi.SendProfile.Trait;
import io.evenflow.tfrc.core.spi.SendingConnection;
import io.evenflow.tfrc.protocol.dccp.ccid.Ccid;
import io.evenflow.tfrc.protocol.dccp.ccid.CcidSender;
import io.evenflow.tfrc.protocol.dccp.packet.DccpPacket;
import io.evenflow.tfrc.protocol.dccp.packet.Feature;
import io.evenflow.tfrc.protocol.dccp.packet.OptionType;
import io.evenflow.tfrc.protocol.dccp.packet.PacketType;
import io.evenflow.tfrc.protocol.dccp.packet.PacketWriter;
import io.evenflow.tfrc.protocol.dccp.packet.SendTimeOption;
import io.evenflow.tfrc.protocol.dccp.state.AckVectorBuffer;
import io.evenflow.tfrc.protocol.dccp.state.ControlPacketSender;
import io.evenflow.tfrc.protocol.dccp.state.DccpStateMachine;
import io.evenflow.tfrc.protocol.dccp.state.FeatureNegotiator;
import io.evenflow.tfrc.protocol.dccp.state.ReceivedOptions;
import io.evenflow.tfrc.protocol.dccp.state.SequenceState;
import io.evenflow.tfrc.session.Handshake;
import io.evenflow.tfrc.session.SendingSession;
import java.nio.ByteOrder;
import java.util.Objects;
import java.util.random.RandomGenerator;
import org.agrona.MutableDirectBuffer;
import org.jspecify.annotations.Nullable;

/** The sending end: it stamps data packets, and acknowledges acknowledgements. */
final class DccpSender extends DccpConnection<SendingSession> implements SendingConnection {
    private static final long MIN_ACK_INTERVAL_NS = 10_000_000;
    private static final int LAST_WORD = DccpPacket.GENERIC_LENGTH + Long.BYTES;

    private static final Failure TAIL_UNACKNOWLEDGED = Failure.unrepaired("the last packets were never acknowledged");

    private final FeedbackSink sink;
    private final byte[] nonceKey = new byte[Hmac.LENGTH];
    private @Nullable CcidSender ccid;
    private boolean sendsRtt;
    private boolean ackOwed;
    private long ackAllowedNs;
    private boolean streamEnded;

    /** Present if a whole stream goes to a peer that is not Evenflow. */
    private @Nullable ForeignReceiver foreign;

    DccpSender(Setup setup, FeedbackSink sink, RandomGenerator random) {
        super(setup);
        this.sink = sink;
        random.nextBytes(nonceKey);
    }

    @Override
    SendingSession newSession(Handshake handshake, long nowNs) {
        return new SendingSession(handshake, sink, nowNs);
    }

    @Override
    void onOpen(long nowNs) {
        ccid = new CcidSender(machine, settings(), local, sink, nonceKey, nowNs);
        foreign = session == null && settings().whole() ? new ForeignReceiver(machine) : null;
        updateRttEstimate();
        sink.onOpen(controllerSettings(), session == null ? machine.rttNs : session.rttNs(), nowNs);
    }

    private void updateRttEstimate() {
        sendsRtt = machine.features.isEnabled(Feature.SEND_RTT_ESTIMATE, FeatureNegotiator.LOCAL);
        machine.rttNs = ccid().rttNs();
        machine.out.rttEstimateNs = sendsRtt ? machine.rttNs : 0;
    }

    private CcidSender ccid() {
        return Objects.requireNonNull(ccid, "the connection is not open");
    }

    @Override
    void onPacket(ReceivedOptions received, long nowNs) {
        PacketType type = received.packet.type;
        if (type.carriesData()) {
            machine.out.ackVectors.recordDrop(received.packet, AckVectorBuffer.NOT_LISTENING);
            local.add(Counter.DATAGRAMS_IGNORED, 1);
            ackOwed = true;
        }
        if (ccid != null && state() == State.OPEN && (type == PacketType.ACK || type == PacketType.DATA_ACK)) {
            // RFC 4342 §6.3: the receiver keeps these options until it hears that they came.
            boolean feedback = ccid.onAck(received, nowNs);
            ackOwed |= feedback && (received.hasAckVector || received.dropBlocksLength > 0);
            if (feedback && session != null) {
                session.prober().onFeedback(ccid.latestFeedback());
            }
            updateRttEstimate();
        }
        if (foreign != null && !foreign.hasAcknowledgedTail()) {
            watch(foreign, received, nowNs);
        }
    }

    private void watch(ForeignReceiver receiver, ReceivedOptions received, long nowNs) {
        if (ForeignReceiver.reportsLoss(received)) {
            abort(Failure.unrepaired("the receiver reported a loss"), nowNs);
            return;
        }
        receiver.onPacket(received);
        if (receiver.hasAcknowledgedTail()) {
            closeInOrder(nowNs);
        }
    }

    @Override
    long ccidDeadlineNs() {
        return Math.min(ackOwed ? ackAllowedNs : NEVER, foreign == null ? NEVER : foreign.deadlineNs());
    }

    @Override
    void onCcidTimer(long nowNs) {
        if (ackOwed && ackAllowedNs <= nowNs) {
            ackOwed = false;
            ackAllowedNs = nowNs + Math.max(machine.rttNs, MIN_ACK_INTERVAL_NS);
            machine.out.send(PacketType.ACK);
        }
        if (foreign != null && foreign.deadlineNs() <= nowNs && !foreign.trySync(nowNs)) {
            abort(TAIL_UNACKNOWLEDGED, nowNs);
        }
    }

    @Override
    public void onEndOfStream() {
        streamEnded = true;
    }

    @Override
    void closeWhole(long nowNs) {
        if (!streamEnded) {
            abort(Failure.CUT_SHORT, nowNs);
        } else if (foreign == null) {
            closeInOrder(nowNs);
        } else {
            beginClosing();
            foreign.probeTail(ccid().packetsSent() > 0 && ccid().unreportedPackets() == ccid().packetsSent(), nowNs);
        }
    }

    /** An Evenflow receiver stops at the first packet that is out of order, so its count is proof enough. */
    @Override
    @Nullable
    Failure shortfall() {
        if (!streamEnded) {
            return Failure.CUT_SHORT;
        } else if (!isAccountedFor()) {
            return TAIL_UNACKNOWLEDGED;
        }
        return session == null || session.finalPacketsReceived() == ccid().packetsSent()
                ? null
                : Failure.unrepaired("the last packets were lost");
    }

    /** Returns whether the receiver has had its say on every packet. */
    private boolean isAccountedFor() {
        return session == null ? foreign != null && foreign.hasAcknowledgedTail() : session.finalPacketsReceived() >= 0;
    }

    @Override
    void onEnd() {
        if (ccid != null && !isAccountedFor()) {
            local.set(Counter.PACKETS_UNACKNOWLEDGED, ccid.unreportedPackets());
        }
    }

    @Override
    public SendProfile profile() {
        // RFC 5622 §5 allows no more than three packets in any 30 ms.
        return SendProfile.of(Ccid.DATA_HEADER_LENGTH)
                .with(Trait.STRICT_MIN_INTERVAL, true)
                .with(Trait.ECN_NONCES, settings().ecn());
    }

    private FlowSettings controllerSettings() {
        // The controller's segments include our header, so N + 36 is a segment and the rest of the allowance.
        FlowSettings agreed = settings();
        return agreed.withTfrc(agreed.tfrc().withHeaderAllowance(Ccid.HEADER_ALLOWANCE - Ccid.DATA_HEADER_LENGTH));
    }

    @Override
    public int probedLength() {
        return session == null ? Integer.MAX_VALUE : session.prober().limit();
    }

    @Override
    public int ecn(int index) {
        return ccid().nonce(index) ? ECN_ECT_1 : ECN_ECT_0;
    }

    /** §8.1.5: until the server has been heard again, data must show that its Response came. */
    private PacketType dataType() {
        return machine.state() == DccpStateMachine.State.PARTOPEN ? PacketType.DATA_ACK : PacketType.DATA;
    }

    @Override
    public void stamp(MutableDirectBuffer buffer, int offset, int length, int index, int count, int flags, long nowNs) {
        SequenceState sequences = machine.sequences;
        PacketType type = dataType();
        long rttNs = ccid().rttNs();
        if (session != null) {
            session.prober().onData(length, nowNs);
        }
        long first = machine.addresses.firstWord(
                Ccid.DATA_HEADER_LENGTH, ccid().windowCounter.stamp(nowNs, rttNs));
        long third =
                type == PacketType.DATA_ACK ? sequences.gsr & DccpPacket.SEQUENCE_MASK : sendTimeOption(flags, nowNs);
        long sequence = sequences.nextToSend() + index;
        long counts = countOptions(rttNs, 0);
        for (int i = 0, at = offset; i < count; i++, at += length) {
            buffer.putLong(at, first, ByteOrder.BIG_ENDIAN);
            buffer.putLong(at + Long.BYTES, PacketWriter.secondWord(type, sequence + i), ByteOrder.BIG_ENDIAN);
            buffer.putLong(at + DccpPacket.GENERIC_LENGTH, third, ByteOrder.BIG_ENDIAN);
            long last = index + i == 0 ? countOptions(rttNs, sequences.nonDataRun) : counts;
            buffer.putLong(at + LAST_WORD, last, ByteOrder.BIG_ENDIAN);
            machine.addresses.writeChecksum(buffer, at, length);
        }
    }

    /** Returns eight bytes that tell an Evenflow receiver when the packet left, or else Padding. */
    private long sendTimeOption(int flags, long nowNs) {
        long value = SendTimeOption.of(flags, nowNs);
        return session == null ? 0 : option(OptionType.SEND_TIME, SendTimeOption.LENGTH, value, 0);
    }

    /** Returns eight bytes that hold the RTT Estimate and the NDP Count, if they are due, and then Padding. */
    private long countOptions(long rttNs, long nonDataRun) {
        long rttUs = ControlPacketSender.rttEstimateUs(rttNs);
        int used = sendsRtt ? 2 + PacketWriter.bytesFor(rttUs) : 0;
        long word = sendsRtt ? option(OptionType.RTT_ESTIMATE, used - 2, rttUs, 0) : 0;
        if (nonDataRun > 0) {
            // A count that is cut short only makes a hole look longer.
            int bytes = Math.min(PacketWriter.bytesFor(nonDataRun), Long.BYTES - used - 2);
            word |= option(OptionType.NDP_COUNT, bytes, Math.min(nonDataRun, (1L << (bytes * Byte.SIZE)) - 1), used);
        }
        return word;
    }

    /** Returns eight bytes with an option at the given offset, and zeros elsewhere. */
    private static long option(int type, int bytes, long value, int offset) {
        long head = (long) type << Byte.SIZE | (2 + bytes);
        return (head << (bytes * Byte.SIZE) | value) << ((Long.BYTES - offset - 2 - bytes) * Byte.SIZE);
    }

    @Override
    public void onSent(int packets, long bytes, long nowNs) {
        ccid().onDataSent(packets, bytes, nowNs);
        machine.sequences.onSent(dataType(), packets);
    }
}
