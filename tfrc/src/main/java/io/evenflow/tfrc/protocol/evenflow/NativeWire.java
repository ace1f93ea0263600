package io.evenflow.tfrc.protocol.evenflow;

import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.flow.Protocol.Ability;
import io.evenflow.tfrc.core.crypto.Aead;
import io.evenflow.tfrc.core.crypto.CipherRehearsal;
import io.evenflow.tfrc.core.settings.PercentEscapes;
import io.evenflow.tfrc.core.spi.ConnectionContext;
import io.evenflow.tfrc.core.spi.ConnectionIdReader;
import io.evenflow.tfrc.core.spi.DatagramSender;
import io.evenflow.tfrc.core.spi.FeedbackSink;
import io.evenflow.tfrc.core.spi.HandshakeAcceptor;
import io.evenflow.tfrc.core.spi.HostClock;
import io.evenflow.tfrc.core.spi.ProtocolEntry;
import io.evenflow.tfrc.core.spi.ReceivingConnection;
import io.evenflow.tfrc.core.spi.SendingConnection;
import io.evenflow.tfrc.core.spi.StreamRouter;
import io.evenflow.tfrc.core.spi.Wire;
import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tfrc.session.ClientHandshake;
import io.evenflow.tfrc.session.PacketFormat;
import io.evenflow.tfrc.session.SessionAcceptor;
import java.util.List;
import java.util.Map;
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
            Set.of(
                    Ability.HANDSHAKE,
                    Ability.SETTINGS_IN_HANDSHAKE,
                    Ability.FEEDBACK,
                    Ability.FRAGMENTATION,
                    Ability.UDP,
                    Ability.REPAIR,
                    Ability.ENCRYPTION),
            List.of("conntimeo", "streamid"),
            List.of("streamid", "peer"),
            FlowSettings::validate,
            host -> new NativeWire(host.random(), host.clock(), host.ciphers(), host.options()));

    private final RandomGenerator random;
    private final Supplier<HostClock> clock;
    private final Supplier<Aead> ciphers;
    private final Map<String, String> options;

    /** Makes a wire for one host, with the options of its address. */
    public NativeWire(
            RandomGenerator random, Supplier<HostClock> clock, Supplier<Aead> ciphers, Map<String, String> options) {
        this.options = options;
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
        String peer = options.getOrDefault("peer", "sends");
        if (!List.of("sends", "receives").contains(peer)) {
            throw new IllegalArgumentException("peer must be one of sends, receives, not '" + peer + "'");
        }
        // The stream ID of the settings is a client's, which a listener ignores.
        String id = PROTOCOL.check(FlowSettings.defaults()
                        .withStreamId(PercentEscapes.decode(options.getOrDefault("streamid", ""))))
                .streamId();
        SessionAcceptor sessions =
                new SessionAcceptor(random, clock, replies, measurements, configure(local, true), id);
        return new NativeAcceptor(sessions, id, peer.equals("sends"), ciphers);
    }

    @Override
    public StreamRouter newRouter() {
        return new NativeRouter();
    }
}
