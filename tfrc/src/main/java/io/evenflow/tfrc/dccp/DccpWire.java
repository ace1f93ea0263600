package io.evenflow.tfrc.dccp;

import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.flow.Protocol.Ability;
import io.evenflow.tfrc.dccp.ccid.Ccid;
import io.evenflow.tfrc.dccp.packet.DccpAddresses;
import io.evenflow.tfrc.dccp.state.DccpStateMachine;
import io.evenflow.tfrc.dccp.state.EvenflowFeature;
import io.evenflow.tfrc.session.ClientHandshake;
import io.evenflow.tfrc.stats.Measurements;
import io.evenflow.tfrc.wire.ConnectionContext;
import io.evenflow.tfrc.wire.DatagramSender;
import io.evenflow.tfrc.wire.FeedbackSink;
import io.evenflow.tfrc.wire.HandshakeAcceptor;
import io.evenflow.tfrc.wire.InternetChecksum;
import io.evenflow.tfrc.wire.ProtocolEntry;
import io.evenflow.tfrc.wire.ReceivingConnection;
import io.evenflow.tfrc.wire.SendingConnection;
import io.evenflow.tfrc.wire.Wire;
import io.evenflow.tfrc.wire.WireContext;
import java.net.InetSocketAddress;
import java.util.EnumSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.random.RandomGenerator;

/** Makes the DCCP connections of one socket. */
public final class DccpWire implements Wire {

    /** The registry's entry for DCCP in UDP (RFC 6773). */
    public static final ProtocolEntry IN_UDP = entry("dccp", "dccp", Ability.UDP);

    /** The registry's entry for DCCP as IP protocol 33. */
    public static final ProtocolEntry OVER_IP = entry("dccp-ip", "dccp+ip");

    private final RandomGenerator random;
    private final WireContext host;
    private final DccpTerms terms;

    DccpWire(WireContext host, DccpTerms terms) {
        this.host = host;
        this.terms = terms;
        random = host.random();
    }

    private static ProtocolEntry entry(String name, String scheme, Ability... more) {
        Set<Ability> abilities = EnumSet.of(Ability.HANDSHAKE, Ability.FEEDBACK, Ability.FOREIGN_PEERS);
        abilities.addAll(List.of(more));
        return new ProtocolEntry(
                name,
                scheme,
                Ccid.DATA_HEADER_LENGTH,
                abilities,
                List.of("service", "streamid"),
                List.of("service", "peer"),
                DccpWire::check,
                host -> new DccpWire(host, DccpTerms.of(!abilities.contains(Ability.UDP), host.options())));
    }

    private static FlowSettings check(FlowSettings settings) {
        if (Ccid.of(settings.validate().congestionControl()) == 0) {
            throw new IllegalArgumentException(
                    "DCCP always has congestion control: use tfrc for CCID 3 or tfrc-sp for CCID 4, not "
                            + settings.congestionControl());
        }
        return settings;
    }

    @Override
    public SendingConnection openSender(
            FlowSettings settings, ConnectionContext context, FeedbackSink sink, long nowNs) {
        DccpConnection.SessionOpener session =
                (own, atNs) -> new ClientHandshake(own, random, host.clock().get(), true, settings, atNs);
        return new DccpSender(dial(true, settings, context, nowNs), settings, context, session, sink, random, nowNs);
    }

    @Override
    public ReceivingConnection openReceiver(
            FlowSettings settings, ConnectionContext context, PayloadHandler handler, long nowNs) {
        DccpConnection.SessionOpener session =
                (own, atNs) -> new ClientHandshake(own, random, host.clock().get(), false, settings, atNs);
        return new DccpReceiver(dial(false, settings, context, nowNs), settings, context, session, handler, nowNs);
    }

    private DccpStateMachine dial(boolean sends, FlowSettings settings, ConnectionContext context, long nowNs) {
        InetSocketAddress local = host.local();
        InetSocketAddress peer = Objects.requireNonNull(host.remote(), "a wire that only listens cannot dial");
        int addressSum = InternetChecksum.sum(local.getAddress(), peer.getAddress());
        DccpStateMachine machine = new DccpStateMachine(
                new DccpAddresses(local.getPort(), peer.getPort(), terms.overIp(), addressSum),
                context.control(),
                false,
                sends,
                sends ? EvenflowFeature.CLIENT_SENDS : EvenflowFeature.CLIENT_RECEIVES,
                terms.serviceCode().orElse(0),
                random.nextLong());
        machine.dial(Ccid.of(settings.congestionControl()), nowNs);
        return machine;
    }

    @Override
    public HandshakeAcceptor listen(DatagramSender replies, Measurements measurements, FlowSettings own) {
        return new DccpAcceptor(terms, host, replies, measurements, own);
    }
}
