package io.evenflow.tfrc.protocol.dccp.state;

import io.evenflow.flow.FailureCause;
import io.evenflow.tfrc.core.math.RateMath;
import io.evenflow.tfrc.core.peer.RateLimiter;
import io.evenflow.tfrc.core.settings.Seconds;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.DatagramSender;
import io.evenflow.tfrc.core.spi.Failure;
import io.evenflow.tfrc.protocol.dccp.packet.DccpAddresses;
import io.evenflow.tfrc.protocol.dccp.packet.DccpPacket;
import io.evenflow.tfrc.protocol.dccp.packet.Feature;
import io.evenflow.tfrc.protocol.dccp.packet.OptionType;
import io.evenflow.tfrc.protocol.dccp.packet.PacketType;
import io.evenflow.tfrc.protocol.dccp.packet.PacketWriter;
import io.evenflow.tfrc.protocol.dccp.packet.ResetCode;
import org.jspecify.annotations.Nullable;

/** One end's state machine (§8): the handshake, the checks on each packet, Sync, and the close. */
public final class DccpStateMachine {
    /** The states of §8.4, in order. No TIMEWAIT is held: random ports and 48 random bits keep connections apart. */
    public enum State {
        REQUEST,
        RESPOND,
        PARTOPEN,
        OPEN,
        CLOSEREQ,
        CLOSING,
        CLOSED
    }

    /** How long a client usually waits for a Response. */
    public static final long MAX_REQUEST_NS = 5_000_000_000L;

    private static final long MAX_HANDSHAKE_RTT_NS = 30 * RateMath.SECOND_NS;

    private static final long PARTOPEN_WAIT_NS = RateMath.SECOND_NS / 5;
    private static final long MIN_WAIT_NS = RateMath.SECOND_NS / 20;
    private static final long MAX_CLOSING_NS = 4 * RateMath.SECOND_NS;

    /** §7.5.4. */
    private static final int REPLIES_PER_SECOND = 8;

    public final DccpAddresses addresses;
    public final SequenceState sequences;
    public final FeatureNegotiator features;
    public final ControlPacketSender out;

    /** The client's role if both ends are Evenflow, or else NONE. */
    public EvenflowFeature evenflow;

    /** The round trip of the handshake, until the CCID has a better estimate. */
    public long rttNs;

    /** When an acknowledgeable packet last came. */
    public long heardNs;

    /** The sequence number after the last Request or Response that came. */
    public long firstAfterHandshake;

    private final boolean isServer;
    private final long serviceCode;
    private final RateLimiter replyLimiter = new RateLimiter(REPLIES_PER_SECOND);
    private final RetransmitTimer retransmits = new RetransmitTimer();
    private State state;
    private @Nullable Failure failure;
    private @Nullable Failure pathError;
    private long handshakeRttNs;

    /** How long the Request or the close is repeated for. */
    private long patienceNs;

    private long osr;
    private long handshakeSentNs;
    private long confirmAllowedNs;

    /** Makes a client in REQUEST or a server in RESPOND. Neither has sent anything. */
    public DccpStateMachine(
            DccpAddresses addresses,
            DatagramSender control,
            boolean isServer,
            boolean sends,
            EvenflowFeature evenflow,
            long serviceCode,
            long iss) {
        this.addresses = addresses;
        this.isServer = isServer;
        this.evenflow = evenflow;
        this.serviceCode = serviceCode;
        features = new FeatureNegotiator(isServer, sends);
        sequences = new SequenceState(iss & DccpPacket.SEQUENCE_MASK, features);
        out = new ControlPacketSender(addresses, control, sequences, features);
        state = isServer ? State.RESPOND : State.REQUEST;
    }

    /** Starts a client. The first timer sends a Request for the CCID, which is repeated after a second (§8.1.1). */
    public void connect(int ccid, long timeoutNs, long nowNs) {
        patienceNs = timeoutNs;
        features.proposeCcid(ccid);
        features.proposeFeatures();
        retransmits.start(RateMath.SECOND_NS / 2, nowNs + patienceNs, nowNs - RateMath.SECOND_NS / 2);
    }

    public State state() {
        return state;
    }

    /** Returns why the connection closed, or null if the close was orderly. */
    public @Nullable Failure failure() {
        return failure;
    }

    /** Steps 4 to 15 of §8.5. Returns whether the packet is acknowledgeable, and the connection still alive. */
    public boolean onPacket(ReceivedOptions options, long nowNs) {
        DccpPacket packet = options.packet;
        out.nowNs = nowNs;
        // Allow Short Seqnos is never agreed to.
        if (state == State.CLOSED || !packet.longNumbers || !admit(packet, nowNs)) {
            return false;
        }
        sequences.update(packet, nowNs);
        heardNs = nowNs;
        ResetCode error = options.read(features);
        if (error != null) {
            String cause = error.explain(options.errorData);
            out.sendReset(sequences.gsr, error, options.errorData, "");
            end(new Failure(FailureCause.INCOMPATIBLE_PEER, "the peer's options were unacceptable: " + cause));
            return false;
        }
        acknowledge(options);
        if (state != State.OPEN || !packet.type.carriesData()) {
            advance(options, nowNs);
        }
        return state != State.CLOSED;
    }

    /** Steps 4 to 7. */
    private boolean admit(DccpPacket packet, long nowNs) {
        PacketType type = packet.type;
        packet.ack = sequences.unwrappedAck(packet);
        if (state == State.REQUEST) {
            return admitAnswer(packet, nowNs);
        }
        packet.sequence = sequences.unwrapped(packet);
        boolean active = nowNs - heardNs < 3 * rttNs;
        if (sequences.isValid(packet, active) && !isUnexpected(packet)) {
            return true;
        }
        if (!type.isSync() && replyLimiter.allows(nowNs)) {
            out.send(PacketType.SYNC, type == PacketType.RESET ? sequences.gsr : packet.sequence);
        }
        return false;
    }

    private boolean admitAnswer(DccpPacket packet, long nowNs) {
        boolean isAnswer = packet.type == PacketType.RESPONSE || packet.type == PacketType.RESET;
        if (isAnswer && sequences.isAckValid(packet.ack)) {
            sequences.start(packet, nowNs);
            return true;
        }
        if (packet.type != PacketType.RESET && replyLimiter.allows(nowNs)) {
            out.sendReset(packet.sequence, ResetCode.PACKET_ERROR, packet.type.number() << Short.SIZE, "");
        }
        return false;
    }

    private boolean isUnexpected(DccpPacket packet) {
        boolean late = state.compareTo(State.OPEN) >= 0 && packet.sequence >= osr;
        return switch (packet.type) {
            case CLOSE_REQ -> isServer;
            case RESPONSE -> isServer || late;
            case REQUEST -> !isServer || late;
            case DATA -> state == State.RESPOND;
            default -> false;
        };
    }

    /** The rest of step 8: notes what later packets must say of this one. */
    private void acknowledge(ReceivedOptions options) {
        DccpPacket packet = options.packet;
        if (options.timestamp != ReceivedOptions.ABSENT) {
            out.echo(options.timestamp, packet.sequence);
        }
        if (packet.type.isHandshake() && packet.dataLength() > 0) {
            out.ackVectors.recordDrop(packet, AckVectorBuffer.PROTOCOL_CONSTRAINTS);
        } else if (out.ackVectors.isRecording() || features.sendsAckVector()) {
            out.ackVectors.record(packet);
        }
        if (packet.type.hasAck() && packet.type != PacketType.SYNC) {
            out.ackVectors.onAcknowledged(packet.ack);
        }
    }

    /** Steps 9 to 15. */
    private void advance(ReceivedOptions options, long nowNs) {
        DccpPacket packet = options.packet;
        PacketType type = packet.type;
        if (type == PacketType.RESET) {
            onReset(packet);
        } else if (type.isHandshake() && state.compareTo(State.OPEN) < 0) {
            firstAfterHandshake = sequences.gsr + 1;
            if (isServer) {
                respond(nowNs);
            } else {
                onResponse(options, nowNs);
            }
        } else if (state == State.RESPOND || (state == State.PARTOPEN && type != PacketType.SYNC)) {
            open(options, nowNs);
        }
        if (type == PacketType.CLOSE_REQ && state.compareTo(State.CLOSEREQ) < 0) {
            close(nowNs);
        } else if (type == PacketType.CLOSE) {
            out.sendReset(sequences.gsr, ResetCode.CLOSED, 0, "");
            end(null);
        } else if (type == PacketType.SYNC) {
            out.send(PacketType.SYNC_ACK, packet.sequence);
        }
    }

    private void onReset(DccpPacket reset) {
        // A peer whose Reset was lost answers the next Close with No Connection.
        boolean orderly = (reset.resetCode() == ResetCode.CLOSED && state != State.REQUEST)
                || (isClosing() && reset.resetCode() == ResetCode.NO_CONNECTION);
        String verb = state == State.REQUEST ? "refused: " : "reset the connection: ";
        end(orderly ? null : new Failure(causeOf(reset.resetCode()), verb + reset.resetReason()));
    }

    private FailureCause causeOf(ResetCode code) {
        return switch (code) {
            case BAD_SERVICE_CODE -> FailureCause.WRONG_SERVICE;
            case OPTION_ERROR, MANDATORY_ERROR, PACKET_ERROR -> FailureCause.INCOMPATIBLE_PEER;
            default -> state.compareTo(State.OPEN) < 0 ? FailureCause.REFUSED : FailureCause.PEER_ABORTED;
        };
    }

    private void respond(long nowNs) {
        if (sequences.gss < sequences.iss) {
            features.proposeFeatures();
        }
        if (features.dataCcid() == 2) {
            features.requireCcid();
        }
        sendHandshake(PacketType.RESPONSE, nowNs);
    }

    private void sendHandshake(PacketType type, long nowNs) {
        handshakeSentNs = nowNs;
        PacketWriter writer = out.begin(type).number(serviceCode, Integer.BYTES);
        writer.option(OptionType.TIMESTAMP, Integer.BYTES, out.ticks(nowNs));
        evenflow.writeTo(writer, isServer ? OptionType.CONFIRM_R : OptionType.CHANGE_L);
        out.send();
    }

    private void onResponse(ReceivedOptions options, long nowNs) {
        if (options.packet.word != serviceCode) {
            reset(
                    ResetCode.BAD_SERVICE_CODE,
                    new Failure(FailureCause.WRONG_SERVICE, "the Response has another service code than the Request"));
            return;
        }
        if (state == State.REQUEST) {
            state = State.PARTOPEN;
            evenflow = EvenflowFeature.in(options.cursor, OptionType.CONFIRM_R) == evenflow
                    ? evenflow
                    : EvenflowFeature.NONE;
            retransmits.start(PARTOPEN_WAIT_NS, Connection.NEVER, nowNs);
            finishHandshake(options, nowNs);
        }
        out.keepCookies(options.cursor);
        acknowledgeResponse();
        if (evenflow == EvenflowFeature.NONE) {
            // Data follows at once, with no room for the Confirms, so one lost Ack must not lose them.
            acknowledgeResponse();
        }
    }

    private void acknowledgeResponse() {
        features.repeatConfirms();
        out.send(PacketType.ACK);
    }

    private void open(ReceivedOptions options, long nowNs) {
        boolean wasResponding = state == State.RESPOND;
        osr = options.packet.sequence;
        state = State.OPEN;
        out.forgetCookies();
        retransmits.start(Math.max(RateMath.SECOND_NS, 2 * rttNs), Connection.NEVER, nowNs);
        if (wasResponding) {
            finishHandshake(options, nowNs);
        }
    }

    /** Takes the round trip from the answer to this end's Request or Response, and rejects CCID 2. */
    private void finishHandshake(ReceivedOptions options, long nowNs) {
        long sampleNs = nowNs - handshakeSentNs;
        if (options.timestampEcho != ReceivedOptions.ABSENT) {
            int ticks = (int) (out.ticks(nowNs) - options.timestampEcho - options.echoElapsedTicks);
            sampleNs = ticks * OptionType.TICK_NS;
        }
        rttNs = Math.clamp(sampleNs, OptionType.TICK_NS, MAX_HANDSHAKE_RTT_NS);
        handshakeRttNs = rttNs;
        if (features.dataCcid() == 2) {
            int data = OptionType.CONFIRM_L << Short.SIZE | Feature.CCID.number << Byte.SIZE | 2;
            out.sendReset(sequences.gsr, ResetCode.OPTION_ERROR, data, "CCID 2 is not supported for data");
            end(new Failure(
                    FailureCause.INCOMPATIBLE_PEER,
                    "the peer offers only CCID 2, and Evenflow needs CCID 3 or CCID 4"));
        }
        features.pinCcid();
    }

    /** Takes an ICMP error. It may be stale, so it ends the connection only if that is closing already. */
    public void onUnreachable(String reason) {
        pathError = Failure.unreachableServer(reason);
        if (isClosing()) {
            end(null);
        }
    }

    /** Takes an error that may pass, which explains a handshake that times out. */
    public void onPathError(String reason) {
        pathError = new Failure(FailureCause.UNREACHABLE, reason);
    }

    public boolean isEstablished() {
        return state == State.PARTOPEN || state == State.OPEN;
    }

    public boolean isClosing() {
        return state == State.CLOSEREQ || state == State.CLOSING;
    }

    /** §8.3. A server leaves it to its client to close. */
    public void close(long nowNs) {
        if (state == State.REQUEST) {
            out.sendReset(0, ResetCode.ABORTED, 0, "");
            end(null);
        } else if (state.compareTo(State.CLOSEREQ) < 0) {
            state = isServer ? State.CLOSEREQ : State.CLOSING;
            patienceNs = atLeastRoundTrips(2, MAX_CLOSING_NS);
            retransmits.start(Math.clamp(2 * rttNs, MIN_WAIT_NS, MAX_CLOSING_NS / 2), nowNs + patienceNs, nowNs);
            sendClose();
        }
    }

    private void sendClose() {
        out.send(isServer ? PacketType.CLOSE_REQ : PacketType.CLOSE);
    }

    /** Ends the connection as a failure, and tells the peer why. Until it has answered, GSR is 0 (§8.1.1). */
    public void reset(ResetCode code, Failure why) {
        out.sendReset(sequences.gsr, code, 0, why.reason());
        end(why);
    }

    /** Resets the connection with the code Aborted. */
    public void abort(FailureCause cause, String reason) {
        reset(ResetCode.ABORTED, new Failure(cause, reason));
    }

    /** Answers a packet that came in UDP with other DCCP ports (RFC 6773 §3.8). */
    public void refuseStray(DccpPacket stray, long nowNs) {
        if (stray.type != PacketType.RESET && replyLimiter.allows(nowNs)) {
            out.sendStrayReset(stray, ResetCode.ENCAPSULATED_PORT_REUSE);
        }
    }

    private void end(@Nullable Failure reason) {
        if (state != State.CLOSED) {
            state = State.CLOSED;
            failure = reason;
            retransmits.stop();
            out.stop();
        }
    }

    public long deadlineNs() {
        return Math.min(retransmits.deadlineNs(), owesConfirm() ? confirmAllowedNs : Connection.NEVER);
    }

    private boolean owesConfirm() {
        return isEstablished() && features.owesConfirm();
    }

    public void onTimer(long nowNs) {
        if (retransmits.hasExpired(nowNs)) {
            reset(ResetCode.ABORTED, timeout());
        } else if (retransmits.tryRetransmit(nowNs)) {
            retransmit(nowNs);
        }
        if (owesConfirm() && confirmAllowedNs <= nowNs) {
            // §6.6.1: at most one packet in a round trip is made for negotiation.
            confirmAllowedNs = nowNs + Math.max(rttNs, MIN_WAIT_NS);
            out.send(PacketType.ACK);
        }
    }

    private Failure timeout() {
        if (state != State.REQUEST) {
            return new Failure(FailureCause.TIMED_OUT, "no answer to the close in " + Seconds.text(patienceNs));
        }
        return pathError == null
                ? new Failure(FailureCause.NO_ANSWER, "no answer in " + Seconds.text(patienceNs))
                : pathError;
    }

    /** Returns a wait that suits most paths, or so many of the handshake's round trips on a longer one. */
    long atLeastRoundTrips(int roundTrips, long usualNs) {
        return Math.max(usualNs, roundTrips * handshakeRttNs);
    }

    private void retransmit(long nowNs) {
        if (state == State.REQUEST) {
            sendHandshake(PacketType.REQUEST, nowNs);
        } else if (state == State.PARTOPEN) {
            acknowledgeResponse();
        } else if (isClosing()) {
            sendClose();
        } else if (features.isChanging()) {
            out.send(PacketType.ACK);
        } else {
            retransmits.stop();
        }
    }
}
