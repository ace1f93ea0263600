package io.evenflow.tfrc.protocol.dccp;

import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.flow.Protocol.Ability;
import io.evenflow.tfrc.core.math.InternetChecksum;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tfrc.core.spi.ConnectionContext;
import io.evenflow.tfrc.core.spi.DatagramSender;
import io.evenflow.tfrc.core.spi.FeedbackSink;
import io.evenflow.tfrc.core.spi.HandshakeAcceptor;
import io.evenflow.tfrc.core.spi.ProtocolEntry;
import io.evenflow.tfrc.core.spi.ReceivingConnection;
import io.evenflow.tfrc.core.spi.SendingConnection;
import io.evenflow.tfrc.core.spi.Wire;
import io.evenflow.tfrc.core.spi.WireContext;
import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tfrc.protocol.dccp.ccid.Ccid;
import io.evenflow.tfrc.protocol.dccp.packet.DccpAddresses;
import io.evenflow.tfrc.protocol.dccp.state.DccpStateMachine;
import io.evenflow.tfrc.protocol.dccp.state.EvenflowFeature;
import io.evenflow.tfrc.session.ClientHandshake;
import java.net.InetSocketAddress;
import java.util.EnumSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;

/** Makes the DCCP connections of one socket. */
public record DccpWire(WireContext host, DccpConfig config) implements Wire {
    /** The registry's entry for DCCP in UDP (RFC 6773). */
    public static final ProtocolEntry IN_UDP = entry("dccp", "dccp", Ability.UDP);

    /** The registry's entry for DCCP as IP protocol 33. */
    public static final ProtocolEntry OVER_IP = entry("dccp-ip", "dccp+ip");

    private static ProtocolEntry entry(String name, String scheme, Ability... more) {
        Set<Ability> abilities =
                EnumSet.of(Ability.HANDSHAKE, Ability.SETTINGS_IN_HANDSHAKE, Ability.FEEDBACK, Ability.FOREIGN_PEERS);
        abilities.addAll(List.of(more));
        return new ProtocolEntry(
                name,
                scheme,
                Ccid.DATA_HEADER_LENGTH,
                abilities,
                List.of("conntimeo", "service", "streamid"),
                List.of("service", "peer"),
                DccpWire::check,
                host -> new DccpWire(host, DccpConfig.of(!abilities.contains(Ability.UDP), host.options())));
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
        return new DccpSender(connect(true, settings, context, nowNs), sink, host.random());
    }

    @Override
    public ReceivingConnection openReceiver(
            FlowSettings settings, ConnectionContext context, PayloadHandler handler, long nowNs) {
        return new DccpReceiver(connect(false, settings, context, nowNs), handler);
    }

    private DccpConnection.Setup connect(boolean sends, FlowSettings settings, ConnectionContext context, long nowNs) {
        InetSocketAddress local = host.local();
        InetSocketAddress peer = Objects.requireNonNull(host.remote(), "a wire that only listens cannot connect");
        int addressSum = InternetChecksum.sum(local.getAddress(), peer.getAddress());
        DccpStateMachine machine = new DccpStateMachine(
                new DccpAddresses(local.getPort(), peer.getPort(), config.overIp(), addressSum),
                context.control(),
                false,
                sends,
                sends ? EvenflowFeature.CLIENT_SENDS : EvenflowFeature.CLIENT_RECEIVES,
                config.serviceCode().orElse(0),
                host.random().nextLong());
        machine.connect(
                Ccid.of(settings.congestionControl()),
                TestLimits.plan(settings).answerWaitNs(DccpStateMachine.MAX_REQUEST_NS),
                nowNs);
        DccpConnection.SessionOpener opener = (own, atNs) ->
                new ClientHandshake(own, host.random(), host.clock().get(), sends, settings, atNs);
        return new DccpConnection.Setup(machine, settings, context, opener);
    }

    @Override
    public HandshakeAcceptor listen(DatagramSender replies, Measurements measurements, FlowSettings own) {
        return new DccpAcceptor(config, host, replies, measurements, own);
    }

    /** Most of it is the sender's history of sent packets. */
    @Override
    public int extraHeapBytes() {
        return 200 << 10;
    }
}
