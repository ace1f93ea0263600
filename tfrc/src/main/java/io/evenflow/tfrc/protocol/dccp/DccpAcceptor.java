package io.evenflow.tfrc.protocol.dccp;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.tfrc.core.peer.RateLimiter;
import io.evenflow.tfrc.core.spi.ConnectionContext;
import io.evenflow.tfrc.core.spi.ConnectionRequest;
import io.evenflow.tfrc.core.spi.DatagramSender;
import io.evenflow.tfrc.core.spi.Failure;
import io.evenflow.tfrc.core.spi.FeedbackSink;
import io.evenflow.tfrc.core.spi.HandshakeAcceptor;
import io.evenflow.tfrc.core.spi.ReceivingConnection;
import io.evenflow.tfrc.core.spi.SendingConnection;
import io.evenflow.tfrc.core.spi.WireContext;
import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tfrc.protocol.dccp.ccid.Ccid;
import io.evenflow.tfrc.protocol.dccp.packet.DccpAddresses;
import io.evenflow.tfrc.protocol.dccp.packet.DccpPacket;
import io.evenflow.tfrc.protocol.dccp.packet.OptionType;
import io.evenflow.tfrc.protocol.dccp.packet.PacketType;
import io.evenflow.tfrc.protocol.dccp.packet.PacketWriter;
import io.evenflow.tfrc.protocol.dccp.packet.ResetCode;
import io.evenflow.tfrc.protocol.dccp.packet.ServiceCode;
import io.evenflow.tfrc.protocol.dccp.state.DccpStateMachine;
import io.evenflow.tfrc.protocol.dccp.state.EvenflowFeature;
import io.evenflow.tfrc.protocol.dccp.state.ReceivedOptions;
import io.evenflow.tfrc.session.SessionAcceptor;
import java.util.Objects;
import java.util.random.RandomGenerator;
import org.agrona.DirectBuffer;
import org.agrona.collections.Long2ObjectHashMap;
import org.jspecify.annotations.Nullable;

/**
 * A port in LISTEN (§8.5, steps 1 to 3). Linux echoes no Init Cookie, so each handshake under way takes an entry of a
 * bounded table.
 */
final class DccpAcceptor implements HandshakeAcceptor {
    /** Beyond this many handshakes, the oldest is forgotten. */
    static final int MAX_HANDSHAKES = 1024;

    /** §8.1.3. */
    static final int RESETS_PER_SECOND = 1024;

    private final DccpConfig config;
    private final int port;
    private final RandomGenerator random;
    private final DatagramSender replies;
    private final Measurements measurements;
    private final FlowSettings local;
    private final SessionAcceptor sessionAcceptor;
    private final ReceivedOptions options = new ReceivedOptions();
    private final PacketWriter writer = new PacketWriter();
    private final RateLimiter resets = new RateLimiter(RESETS_PER_SECOND);
    private final RecentlyClosed closed = new RecentlyClosed();
    private final long salt;

    // Both by a salted hash of the peer's address and the ports. The second is bounded by the engine's flows.
    private final Long2ObjectHashMap<DccpStateMachine> handshakes = new Long2ObjectHashMap<>();
    private final Long2ObjectHashMap<DccpConnection<?>> accepted = new Long2ObjectHashMap<>();
    private final long[] handshakeKeys = new long[MAX_HANDSHAKES];
    private long handshakesBegun;
    private @Nullable String refusal;

    /** The handshake whose packet is being handled. */
    private @Nullable DccpStateMachine current;

    DccpAcceptor(
            DccpConfig config,
            WireContext host,
            DatagramSender replies,
            Measurements measurements,
            FlowSettings local) {
        this.config = config;
        port = host.local().getPort();
        random = host.random();
        this.replies = replies;
        this.measurements = measurements;
        this.local = local;
        salt = random.nextLong();
        DatagramSender inOptions =
                (buffer, offset, length) -> Objects.requireNonNull(current).out.send(buffer, offset, length);
        sessionAcceptor = new SessionAcceptor(random, host.clock(), inOptions, measurements, local, "");
    }

    @Override
    public @Nullable ConnectionRequest onDatagram(
            DirectBuffer buffer, int offset, int length, DirectBuffer peer, int ecn, int addressSum, long nowNs) {
        DccpPacket packet = options.packet;
        if (!packet.parse(buffer, offset, length, ecn)) {
            return ignore();
        } else if (config.overIp() && packet.destinationPort != port) {
            return null; // A raw socket receives every port.
        }
        long key = key(peer, packet, addressSum);
        DccpConnection<?> connection = accepted.get(key);
        if (connection != null) {
            connection.handOver(packet);
            return null;
        } else if (config.overIp() && packet.type != PacketType.REQUEST && closed.contains(key, nowNs)) {
            return null; // The listener's own copy of a packet that the connection has already taken.
        } else if (config.overIp() && !DccpAddresses.hasGoodChecksum(packet, addressSum)) {
            return ignore();
        }
        DccpStateMachine machine = handshakes.get(key);
        // No timer ends a handshake, so a new Request from the same port replaces an abandoned one.
        if (machine == null
                || (packet.type == PacketType.REQUEST && nowNs - machine.heardNs >= DccpStateMachine.MAX_REQUEST_NS)) {
            machine = begin(key, addressSum, nowNs);
        }
        return machine == null ? null : advance(machine, key, peer, nowNs);
    }

    @Override
    public @Nullable String takeRefusal() {
        String reason = refusal == null ? sessionAcceptor.takeRefusal() : refusal;
        refusal = null;
        return reason;
    }

    private long key(DirectBuffer peer, DccpPacket packet, int addressSum) {
        long ports = (long) packet.sourcePort << Short.SIZE | packet.destinationPort;
        long key = mix(salt ^ ((long) addressSum << Integer.SIZE | ports));
        for (int i = 0; i < peer.capacity(); i++) {
            key = mix(key + peer.getByte(i));
        }
        return key;
    }

    private static long mix(long value) {
        long product = value * 0x9E37_79B9_7F4A_7C15L;
        return product ^ (product >>> 29);
    }

    /** Makes the state machine for a Request, or answers the packet with a Reset. */
    private @Nullable DccpStateMachine begin(long key, int addressSum, long nowNs) {
        DccpPacket packet = options.packet;
        EvenflowFeature evenflow = EvenflowFeature.in(options.cursor, OptionType.CHANGE_L);
        if (packet.type != PacketType.REQUEST) {
            ignore();
            sendReset(ResetCode.NO_CONNECTION, addressSum, nowNs);
        } else if (packet.word == ServiceCode.INVALID
                || packet.word != config.serviceCode().orElse(packet.word)) {
            refusal = "it asked for another service code";
            sendReset(ResetCode.BAD_SERVICE_CODE, addressSum, nowNs);
        } else if (evenflow == EvenflowFeature.NONE && local.key().isPresent()) {
            measurements.add(Counter.AUTHENTICATION_FAILURES, 1);
            refusal = "it is not Evenflow, and so cannot have this listener's key";
            sendReset(ResetCode.CONNECTION_REFUSED, addressSum, nowNs);
        } else {
            DccpAddresses addresses = DccpAddresses.replyTo(packet, config.overIp(), addressSum);
            DccpStateMachine machine = new DccpStateMachine(
                    addresses, replies, true, !peerSends(evenflow), evenflow, packet.word, random.nextLong());
            machine.sequences.start(packet, nowNs);
            int slot = (int) (handshakesBegun % MAX_HANDSHAKES);
            if (handshakesBegun++ >= MAX_HANDSHAKES && handshakes.remove(handshakeKeys[slot]) != null) {
                ignore();
            }
            handshakeKeys[slot] = key;
            handshakes.put(key, machine);
            return machine;
        }
        return null;
    }

    private boolean peerSends(EvenflowFeature evenflow) {
        return evenflow == EvenflowFeature.NONE ? config.peerSends() : evenflow == EvenflowFeature.CLIENT_SENDS;
    }

    private void sendReset(ResetCode code, int addressSum, long nowNs) {
        DccpPacket packet = options.packet;
        if (packet.type != PacketType.RESET && resets.allows(nowNs)) {
            writer.answerStray(packet, code, config.overIp(), addressSum, replies);
        }
    }

    private @Nullable ConnectionRequest advance(DccpStateMachine machine, long key, DirectBuffer peer, long nowNs) {
        current = machine;
        boolean acknowledgeable = machine.onPacket(options, nowNs);
        if (machine.state() == DccpStateMachine.State.CLOSED) {
            handshakes.remove(key);
            return null;
        } else if (!acknowledgeable) {
            return ignore();
        } else if (machine.state() != DccpStateMachine.State.OPEN) {
            return null;
        } else if (machine.evenflow == EvenflowFeature.NONE) {
            return new ValidatedRequest(machine, key, null);
        }
        SessionAcceptor.ValidatedRequest session = options.sessionLength == 0
                ? null
                : sessionAcceptor.onDatagram(options.session, 0, options.sessionLength, peer, nowNs);
        if (session != null
                && (session.peerSends() != peerSends(machine.evenflow)
                        || Ccid.of(session.settings().congestionControl()) != machine.features.dataCcid())) {
            refusal = "the settings contradict the DCCP handshake";
            session.refuse(refusal);
            return null;
        }
        return session == null ? null : new ValidatedRequest(machine, key, session);
    }

    private @Nullable ConnectionRequest ignore() {
        measurements.add(Counter.DATAGRAMS_IGNORED, 1);
        return null;
    }

    /** A complete handshake. Its last packet is still held, since a request is answered at once. */
    private final class ValidatedRequest implements ConnectionRequest {
        private final DccpStateMachine machine;
        private final long key;
        private final SessionAcceptor.@Nullable ValidatedRequest session;

        ValidatedRequest(DccpStateMachine machine, long key, SessionAcceptor.@Nullable ValidatedRequest session) {
            this.machine = machine;
            this.key = key;
            this.session = session;
        }

        @Override
        public boolean peerSends() {
            return DccpAcceptor.this.peerSends(machine.evenflow);
        }

        @Override
        public FlowSettings settings() {
            return session == null
                    ? Ccid.applyTo(machine.features.dataCcid(), local.withStreamId(""))
                    : session.settings();
        }

        @Override
        public void refuse(String reason) {
            accepted.remove(key);
            machine.out.redirect(replies);
            if (session == null) {
                handshakes.remove(key);
                machine.abort(FailureCause.REFUSED, reason);
            } else {
                session.refuse(reason);
            }
        }

        /** An Evenflow client repeats its HELLO. Any other takes the connection to be open, and would send in vain. */
        @Override
        public void defer() {
            if (session == null) {
                handshakes.remove(key);
                machine.reset(ResetCode.TOO_BUSY, new Failure(FailureCause.REFUSED, "try again soon"));
            }
        }

        @Override
        public ReceivingConnection openReceiver(
                FlowSettings granted, ConnectionContext context, PayloadHandler handler, long nowNs) {
            return accept(new DccpReceiver(setup(granted, context), handler), nowNs);
        }

        @Override
        public SendingConnection openSender(
                FlowSettings granted, ConnectionContext context, FeedbackSink sink, long nowNs) {
            return accept(new DccpSender(setup(granted, context), sink, random), nowNs);
        }

        private DccpConnection.Setup setup(FlowSettings granted, ConnectionContext context) {
            FlowSettings agreed = Ccid.applyTo(machine.features.dataCcid(), granted);
            DccpConnection.SessionOpener opener =
                    (own, atNs) -> Objects.requireNonNull(session).accept(agreed, own);
            return new DccpConnection.Setup(machine, agreed, context, opener);
        }

        private <C extends DccpConnection<?>> C accept(C connection, long nowNs) {
            handshakes.remove(key);
            accepted.put(key, connection);
            connection.accept(this::onClosed, options.packet, nowNs);
            return connection;
        }

        private void onClosed() {
            accepted.remove(key);
            closed.add(key, machine.out.nowNs);
        }
    }
}
