package io.evenflow.tfrc.dccp;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.tfrc.wire.Call;
import io.evenflow.tfrc.wire.Doorman;
import io.evenflow.tfrc.wire.FeedbackSink;
import io.evenflow.tfrc.wire.Link;
import io.evenflow.tfrc.wire.Measurements;
import io.evenflow.tfrc.wire.Outbox;
import io.evenflow.tfrc.wire.ReceivingConnection;
import io.evenflow.tfrc.wire.SendingConnection;
import io.evenflow.tfrc.wire.Wire;
import java.util.Objects;
import java.util.random.RandomGenerator;
import org.agrona.DirectBuffer;
import org.agrona.collections.Long2ObjectHashMap;
import org.jspecify.annotations.Nullable;

/**
 * A port in LISTEN (§8.5, steps 1 to 3). Linux echoes no Init Cookie, so each handshake under way takes an entry of a
 * bounded table.
 */
final class DccpDoorman implements Doorman {
    /** Beyond so many handshakes, the oldest is forgotten. */
    static final int MAX_HANDSHAKES = 1024;

    /** §8.1.3. */
    static final int RESETS_PER_SECOND = 1024;

    private final DccpWire.Terms terms;
    private final int port;
    private final RandomGenerator random;
    private final Outbox replies;
    private final Measurements measurements;
    private final FlowSettings local;
    private final Doorman annexDoorman;
    private final Options options = new Options();
    private final PacketWriter writer = new PacketWriter();
    private final RateLimit resets = new RateLimit(RESETS_PER_SECOND);
    private final RecentlyClosed closed = new RecentlyClosed();
    private final long salt;

    // Both by a salted hash of the peer's address and the ports. The second is bounded by the engine's flows.
    private final Long2ObjectHashMap<Endpoint> handshakes = new Long2ObjectHashMap<>();
    private final Long2ObjectHashMap<DccpConnection> accepted = new Long2ObjectHashMap<>();
    private final long[] handshakeKeys = new long[MAX_HANDSHAKES];
    private long handshakesBegun;

    /** The handshake whose packet is being handled. */
    private @Nullable Endpoint current;

    DccpDoorman(
            DccpWire.Terms terms,
            int port,
            Wire annexWire,
            RandomGenerator random,
            Outbox replies,
            Measurements measurements,
            FlowSettings local) {
        this.terms = terms;
        this.port = port;
        this.random = random;
        this.replies = replies;
        this.measurements = measurements;
        this.local = local;
        salt = random.nextLong();
        annexDoorman = annexWire.listen(
                (buffer, offset, length) -> Objects.requireNonNull(current).out.send(buffer, offset, length),
                measurements,
                local);
    }

    @Override
    public @Nullable Call onDatagram(DirectBuffer buffer, int offset, int length, DirectBuffer peer, long nowNs) {
        return onDatagram(buffer, offset, length, peer, 0, 0, nowNs);
    }

    @Override
    public @Nullable Call onDatagram(
            DirectBuffer buffer, int offset, int length, DirectBuffer peer, int ecn, int addressSum, long nowNs) {
        Packet packet = options.packet;
        if (!packet.parse(buffer, offset, length, ecn)) {
            return ignore();
        } else if (terms.overIp() && packet.destinationPort != port) {
            return null; // A raw socket hears every port.
        }
        long key = key(peer, packet, addressSum);
        DccpConnection connection = accepted.get(key);
        if (connection != null) {
            connection.handOver(packet);
            return null;
        } else if (terms.overIp() && packet.type != PacketType.REQUEST && closed.contains(key, nowNs)) {
            return null;
        } else if (terms.overIp() && !Path.hasGoodChecksum(packet, addressSum)) {
            return ignore();
        }
        Endpoint endpoint = handshakes.get(key);
        // No timer ends a handshake, so one that was abandoned gives way to the next from its port.
        if (endpoint == null
                || (packet.type == PacketType.REQUEST && nowNs - endpoint.heardNs >= Endpoint.MAX_REQUEST_NS)) {
            endpoint = begin(key, addressSum, nowNs);
        }
        return endpoint == null ? null : advance(endpoint, key, peer, nowNs);
    }

    private long key(DirectBuffer peer, Packet packet, int addressSum) {
        long key = mix(salt
                ^ ((long) addressSum << Integer.SIZE
                        | (long) packet.sourcePort << Short.SIZE
                        | packet.destinationPort));
        for (int i = 0; i < peer.capacity(); i++) {
            key = mix(key + peer.getByte(i));
        }
        return key;
    }

    private static long mix(long value) {
        long product = value * 0x9E37_79B9_7F4A_7C15L;
        return product ^ (product >>> 29);
    }

    /** Makes the endpoint for a Request, or answers the packet with a Reset. */
    private @Nullable Endpoint begin(long key, int addressSum, long nowNs) {
        Packet packet = options.packet;
        Greeting greeting =
                packet.type == PacketType.REQUEST ? Greeting.in(options.cursor, OptionType.CHANGE_L) : Greeting.NONE;
        if (packet.type != PacketType.REQUEST) {
            // A raw listener's copies of a connection's last packets come after it has closed.
            if (!terms.overIp() || packet.type == PacketType.DATA) {
                ignore();
            }
            turnAway(ResetCode.NO_CONNECTION, addressSum, nowNs);
        } else if (packet.word == ServiceCode.INVALID
                || packet.word != terms.serviceCode().orElse(packet.word)) {
            turnAway(ResetCode.BAD_SERVICE_CODE, addressSum, nowNs);
        } else if (greeting == Greeting.NONE && local.key().isPresent()) {
            measurements.add(Counter.AUTHENTICATION_FAILURES, 1);
            turnAway(ResetCode.CONNECTION_REFUSED, addressSum, nowNs);
        } else {
            Path path = Path.back(packet, terms.overIp(), addressSum);
            Endpoint endpoint =
                    new Endpoint(path, replies, true, !peerSends(greeting), greeting, packet.word, random.nextLong());
            endpoint.sequences.start(packet, nowNs);
            int slot = (int) (handshakesBegun % MAX_HANDSHAKES);
            if (handshakesBegun++ >= MAX_HANDSHAKES && handshakes.remove(handshakeKeys[slot]) != null) {
                ignore();
            }
            handshakeKeys[slot] = key;
            handshakes.put(key, endpoint);
            return endpoint;
        }
        return null;
    }

    private boolean peerSends(Greeting greeting) {
        return greeting == Greeting.NONE ? terms.peerSends() : greeting == Greeting.CLIENT_SENDS;
    }

    private void turnAway(ResetCode code, int addressSum, long nowNs) {
        Packet packet = options.packet;
        if (packet.type != PacketType.RESET && resets.allows(nowNs)) {
            writer.beginReset(packet, code).send(Path.back(packet, terms.overIp(), addressSum), replies);
        }
    }

    private @Nullable Call advance(Endpoint endpoint, long key, DirectBuffer peer, long nowNs) {
        current = endpoint;
        boolean acknowledgeable = endpoint.onPacket(options, nowNs);
        if (endpoint.state() == Endpoint.State.CLOSED) {
            handshakes.remove(key);
            return null;
        } else if (!acknowledgeable) {
            return ignore();
        } else if (endpoint.state() != Endpoint.State.OPEN) {
            return null;
        } else if (endpoint.greeting == Greeting.NONE) {
            return new ProvenCall(endpoint, key, null);
        }
        Call annex = options.annexLength == 0
                ? null
                : annexDoorman.onDatagram(options.annex, 0, options.annexLength, peer, nowNs);
        if (annex != null
                && (annex.peerSends() != peerSends(endpoint.greeting)
                        || Ccid.of(annex.settings().congestionControl()) != endpoint.features.dataCcid())) {
            annex.refuse("the settings contradict the DCCP handshake");
            return null;
        }
        return annex == null ? null : new ProvenCall(endpoint, key, annex);
    }

    private @Nullable Call ignore() {
        measurements.add(Counter.DATAGRAMS_IGNORED, 1);
        return null;
    }

    /** A handshake that is complete. The packet that completed it is still held, since a call is answered at once. */
    private final class ProvenCall implements Call {
        private final Endpoint endpoint;
        private final long key;
        private final @Nullable Call annex;

        ProvenCall(Endpoint endpoint, long key, @Nullable Call annex) {
            this.endpoint = endpoint;
            this.key = key;
            this.annex = annex;
        }

        @Override
        public boolean peerSends() {
            return DccpDoorman.this.peerSends(endpoint.greeting);
        }

        @Override
        public FlowSettings settings() {
            return annex == null ? Ccid.running(endpoint.features.dataCcid(), local) : annex.settings();
        }

        @Override
        public void refuse(String reason) {
            accepted.remove(key);
            endpoint.out.redirect(replies);
            if (annex == null) {
                handshakes.remove(key);
                endpoint.reset(ResetCode.ABORTED, reason);
            } else {
                annex.refuse(reason);
            }
        }

        @Override
        public ReceivingConnection acceptToReceive(
                FlowSettings granted, Link link, PayloadHandler handler, long nowNs) {
            FlowSettings agreed = Ccid.running(endpoint.features.dataCcid(), granted);
            DccpConnection.AnnexMaker maker =
                    (own, atNs) -> Objects.requireNonNull(annex).acceptToReceive(agreed, own, DccpWire.NO_DATA, atNs);
            return accept(new DccpReceiver(endpoint, agreed, link, maker, handler, nowNs), nowNs);
        }

        @Override
        public SendingConnection acceptToSend(FlowSettings granted, Link link, FeedbackSink sink, long nowNs) {
            FlowSettings agreed = Ccid.running(endpoint.features.dataCcid(), granted);
            DccpConnection.AnnexMaker maker =
                    (own, atNs) -> Objects.requireNonNull(annex).acceptToSend(agreed, own, sink, atNs);
            return accept(new DccpSender(endpoint, agreed, link, maker, sink, random, nowNs), nowNs);
        }

        private <C extends DccpConnection> C accept(C connection, long nowNs) {
            handshakes.remove(key);
            accepted.put(key, connection);
            connection.accept(this::onClosed, options.packet, nowNs);
            return connection;
        }

        private void onClosed() {
            accepted.remove(key);
            closed.add(key, endpoint.out.nowNs);
        }
    }
}
