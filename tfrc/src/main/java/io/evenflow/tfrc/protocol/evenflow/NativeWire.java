package io.evenflow.tfrc.protocol.evenflow;

import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.flow.Protocol.Ability;
import io.evenflow.tfrc.core.crypto.Aead;
import io.evenflow.tfrc.core.crypto.CipherRehearsal;
import io.evenflow.tfrc.core.spi.ConnectionContext;
import io.evenflow.tfrc.core.spi.ConnectionIdReader;
import io.evenflow.tfrc.core.spi.ConnectionRequest;
import io.evenflow.tfrc.core.spi.DatagramSender;
import io.evenflow.tfrc.core.spi.FeedbackSink;
import io.evenflow.tfrc.core.spi.HandshakeAcceptor;
import io.evenflow.tfrc.core.spi.HostClock;
import io.evenflow.tfrc.core.spi.ProtocolEntry;
import io.evenflow.tfrc.core.spi.ReceivingConnection;
import io.evenflow.tfrc.core.spi.SendingConnection;
import io.evenflow.tfrc.core.spi.Wire;
import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tfrc.session.ClientHandshake;
import io.evenflow.tfrc.session.PacketFormat;
import io.evenflow.tfrc.session.SessionAcceptor;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import java.util.random.RandomGenerator;
import org.agrona.DirectBuffer;
import org.jspecify.annotations.Nullable;

/** Makes the connections of the native wire. */
public final class NativeWire implements Wire {
    /** Its entry in the registry. */
    public static final ProtocolEntry PROTOCOL = new ProtocolEntry(
            "native",
            "tfrc",
            PacketFormat.DATA_HEADER_LENGTH,
            Set.of(
                    Ability.HANDSHAKE,
                    Ability.SETTINGS_IN_HANDSHAKE,
                    Ability.FEEDBACK,
                    Ability.FRAGMENTATION,
                    Ability.UDP,
                    Ability.REPAIR,
                    Ability.ENCRYPTION),
            List.of("conntimeo", "streamid"),
            List.of(),
            FlowSettings::validate,
            host -> new NativeWire(host.random(), host.clock(), host.ciphers()));

    private final RandomGenerator random;
    private final Supplier<HostClock> clock;
    private final Supplier<Aead> ciphers;

    /** Makes a wire for one host. */
    public NativeWire(RandomGenerator random, Supplier<HostClock> clock, Supplier<Aead> ciphers) {
        this.ciphers = ciphers;
        this.random = random;
        this.clock = clock;
    }

    @Override
    public SendingConnection openSender(
            FlowSettings settings, ConnectionContext context, FeedbackSink sink, long nowNs) {
        return new NativeSender(
                new ClientHandshake(context, random, clock.get(), true, settings, nowNs), sink, ciphers, nowNs);
    }

    @Override
    public ReceivingConnection openReceiver(
            FlowSettings settings, ConnectionContext context, PayloadHandler handler, long nowNs) {
        return new NativeReceiver(
                new ClientHandshake(context, random, clock.get(), false, settings, nowNs),
                context,
                handler,
                ciphers,
                nowNs);
    }

    /** This runs on the thread that opens a flow or listens, and so before the first handshake. */
    @Override
    public FlowSettings configure(FlowSettings settings, boolean listens) {
        if (settings.encryption()) {
            CipherRehearsal.run(ciphers);
        }
        return settings;
    }

    @Override
    public ConnectionIdReader connectionIds() {
        return PacketFormat::connectionId;
    }

    @Override
    public HandshakeAcceptor listen(DatagramSender replies, Measurements measurements, FlowSettings local) {
        SessionAcceptor sessions = new SessionAcceptor(random, clock, replies, measurements, configure(local, true));
        return new HandshakeAcceptor() {
            @Override
            public @Nullable ConnectionRequest onDatagram(
                    DirectBuffer buffer,
                    int offset,
                    int length,
                    DirectBuffer peer,
                    int ecn,
                    int addressSum,
                    long nowNs) {
                SessionAcceptor.ValidatedRequest request = sessions.onDatagram(buffer, offset, length, peer, nowNs);
                return request == null
                        ? null
                        : new NativeRequest(request, request.peerSends(), request.settings(), ciphers);
            }

            @Override
            public @Nullable String takeRefusal() {
                return sessions.takeRefusal();
            }
        };
    }

    private record NativeRequest(
            SessionAcceptor.ValidatedRequest session, boolean peerSends, FlowSettings settings, Supplier<Aead> ciphers)
            implements ConnectionRequest {
        @Override
        public boolean sharesSocket() {
            return session.sharesSocket();
        }

        @Override
        public void refuse(String reason) {
            session.refuse(reason);
        }

        @Override
        public ReceivingConnection openReceiver(
                FlowSettings granted, ConnectionContext context, PayloadHandler handler, long nowNs) {
            return new NativeReceiver(session.accept(granted, context), context, handler, ciphers, nowNs);
        }

        @Override
        public SendingConnection openSender(
                FlowSettings granted, ConnectionContext context, FeedbackSink sink, long nowNs) {
            return new NativeSender(session.accept(granted, context), sink, ciphers, nowNs);
        }
    }
}
