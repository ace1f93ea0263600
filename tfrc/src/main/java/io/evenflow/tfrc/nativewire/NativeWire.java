package io.evenflow.tfrc.nativewire;

import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.flow.Protocol.Ability;
import io.evenflow.tfrc.session.ClientHandshake;
import io.evenflow.tfrc.session.PacketFormat;
import io.evenflow.tfrc.session.SessionAcceptor;
import io.evenflow.tfrc.stats.Measurements;
import io.evenflow.tfrc.wire.ConnectionContext;
import io.evenflow.tfrc.wire.ConnectionRequest;
import io.evenflow.tfrc.wire.DatagramSender;
import io.evenflow.tfrc.wire.FeedbackSink;
import io.evenflow.tfrc.wire.HandshakeAcceptor;
import io.evenflow.tfrc.wire.HostClock;
import io.evenflow.tfrc.wire.ProtocolEntry;
import io.evenflow.tfrc.wire.ReceivingConnection;
import io.evenflow.tfrc.wire.SendingConnection;
import io.evenflow.tfrc.wire.Wire;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import java.util.random.RandomGenerator;

/** Makes the connections of the native wire. */
public final class NativeWire implements Wire {
    /** Its entry in the registry. */
    public static final ProtocolEntry PROTOCOL = new ProtocolEntry(
            "native",
            "tfrc",
            PacketFormat.DATA_HEADER_LENGTH,
            Set.of(Ability.HANDSHAKE, Ability.FEEDBACK, Ability.FRAGMENTATION, Ability.UDP),
            List.of("streamid"),
            List.of(),
            FlowSettings::validate,
            host -> new NativeWire(host.random(), host.clock()));

    private final RandomGenerator random;
    private final Supplier<HostClock> clock;

    /** Makes a wire for one host. */
    public NativeWire(RandomGenerator random, Supplier<HostClock> clock) {
        this.random = random;
        this.clock = clock;
    }

    @Override
    public SendingConnection openSender(
            FlowSettings settings, ConnectionContext context, FeedbackSink sink, long nowNs) {
        return new NativeSender(new ClientHandshake(context, random, clock.get(), true, settings, nowNs), sink, nowNs);
    }

    @Override
    public ReceivingConnection openReceiver(
            FlowSettings settings, ConnectionContext context, PayloadHandler handler, long nowNs) {
        return new NativeReceiver(
                new ClientHandshake(context, random, clock.get(), false, settings, nowNs), context, handler, nowNs);
    }

    @Override
    public HandshakeAcceptor listen(DatagramSender replies, Measurements measurements, FlowSettings local) {
        SessionAcceptor sessions = new SessionAcceptor(random, clock, replies, measurements, local);
        return (buffer, offset, length, peer, ecn, addressSum, nowNs) -> {
            SessionAcceptor.ValidatedRequest request = sessions.onDatagram(buffer, offset, length, peer, nowNs);
            return request == null ? null : new NativeRequest(request, request.peerSends(), request.settings());
        };
    }

    private record NativeRequest(SessionAcceptor.ValidatedRequest session, boolean peerSends, FlowSettings settings)
            implements ConnectionRequest {
        @Override
        public void refuse(String reason) {
            session.refuse(reason);
        }

        @Override
        public ReceivingConnection openReceiver(
                FlowSettings granted, ConnectionContext context, PayloadHandler handler, long nowNs) {
            return new NativeReceiver(session.accept(granted, context), context, handler, nowNs);
        }

        @Override
        public SendingConnection openSender(
                FlowSettings granted, ConnectionContext context, FeedbackSink sink, long nowNs) {
            return new NativeSender(session.accept(granted, context), sink, nowNs);
        }
    }
}
