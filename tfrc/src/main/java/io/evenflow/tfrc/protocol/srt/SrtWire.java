package io.evenflow.tfrc.protocol.srt;

import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.flow.Protocol.Ability;
import io.evenflow.tfrc.core.spi.ConnectionContext;
import io.evenflow.tfrc.core.spi.DatagramSender;
import io.evenflow.tfrc.core.spi.FeedbackSink;
import io.evenflow.tfrc.core.spi.HandshakeAcceptor;
import io.evenflow.tfrc.core.spi.ProtocolEntry;
import io.evenflow.tfrc.core.spi.ReceivingConnection;
import io.evenflow.tfrc.core.spi.SendingConnection;
import io.evenflow.tfrc.core.spi.StreamRouter;
import io.evenflow.tfrc.core.spi.Wire;
import io.evenflow.tfrc.core.spi.WireContext;
import io.evenflow.tfrc.core.stats.Measurements;
import java.net.InetSocketAddress;
import java.util.Set;
import java.util.stream.Stream;

/** Makes SRT's connections. */
public final class SrtWire implements Wire {
    /** Its entry in the registry. */
    public static final ProtocolEntry PROTOCOL = new ProtocolEntry(
            "srt",
            "srt",
            SrtPacket.HEADER_LENGTH,
            Set.of(
                    Ability.HANDSHAKE,
                    Ability.FEEDBACK,
                    Ability.FOREIGN_PEERS,
                    Ability.UDP,
                    Ability.REPAIR,
                    Ability.ENCRYPTION,
                    Ability.ALWAYS_LIVE),
            SrtOptions.NAMES,
            Stream.concat(SrtOptions.NAMES.stream(), Stream.of("peer")).toList(),
            SrtOptions::check,
            SrtWire::new);

    private final SrtHost host;
    private final byte[] remoteHost;

    private SrtWire(WireContext context) {
        host = new SrtHost(new SrtOptions(context.options()), context.random(), context.keyWorker());
        if (host.options().passphrase != null) {
            // If the worker is too busy for this, it has had keys to make already.
            host.keyWorker().submit(StreamKeys::load);
        }
        InetSocketAddress remote = context.remote();
        remoteHost = remote == null ? new byte[0] : remote.getAddress().getAddress();
    }

    @Override
    public FlowSettings configure(FlowSettings settings, boolean listens) {
        host.options().requireMode(listens);
        return host.options().apply(SrtOptions.check(settings));
    }

    @Override
    public boolean allowsIpFragments() {
        return true;
    }

    @Override
    public SendingConnection openSender(FlowSettings asked, ConnectionContext context, FeedbackSink sink, long nowNs) {
        return new SrtSender(call(asked, true, nowNs), context, sink, nowNs);
    }

    @Override
    public ReceivingConnection openReceiver(
            FlowSettings asked, ConnectionContext context, PayloadHandler handler, long nowNs) {
        return new SrtReceiver(call(asked, false, nowNs), context, handler, nowNs);
    }

    private SrtCaller call(FlowSettings asked, boolean sends, long nowNs) {
        return new SrtCaller(host, configure(asked, false), sends, remoteHost, nowNs);
    }

    @Override
    public HandshakeAcceptor listen(DatagramSender replies, Measurements measurements, FlowSettings local) {
        return new SrtAcceptor(host, configure(local, true), replies, measurements);
    }

    @Override
    public StreamRouter newRouter() {
        return new SrtRouter();
    }
}
