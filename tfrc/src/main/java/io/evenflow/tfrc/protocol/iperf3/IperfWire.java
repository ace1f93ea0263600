package io.evenflow.tfrc.protocol.iperf3;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.flow.Protocol.Ability;
import io.evenflow.tfrc.core.spi.ConnectionContext;
import io.evenflow.tfrc.core.spi.ConnectionRequest;
import io.evenflow.tfrc.core.spi.DatagramSender;
import io.evenflow.tfrc.core.spi.FeedbackSink;
import io.evenflow.tfrc.core.spi.HandshakeAcceptor;
import io.evenflow.tfrc.core.spi.ProtocolEntry;
import io.evenflow.tfrc.core.spi.ReceivingConnection;
import io.evenflow.tfrc.core.spi.SendingConnection;
import io.evenflow.tfrc.core.spi.Wire;
import io.evenflow.tfrc.core.stats.Measurements;
import java.util.List;
import java.util.Set;

/** Makes the ends of iperf3's UDP streams. */
public final class IperfWire implements Wire {
    /** Its entry in the registry. */
    public static final ProtocolEntry PROTOCOL = new ProtocolEntry(
            "iperf3",
            "iperf3",
            IperfFormat.SHORT_HEADER,
            Set.of(Ability.HANDSHAKE, Ability.FOREIGN_PEERS, Ability.UDP),
            List.of(),
            List.of(),
            asked -> asked.withCongestionControl(CongestionControl.NONE),
            host -> new IperfWire());

    private IperfWire() {}

    @Override
    public SendingConnection openSender(
            FlowSettings settings, ConnectionContext context, FeedbackSink sink, long nowNs) {
        return new IperfSender(settings, context, true, nowNs);
    }

    @Override
    public ReceivingConnection openReceiver(
            FlowSettings settings, ConnectionContext context, PayloadHandler handler, long nowNs) {
        return new IperfReceiver(settings, context, handler, true, nowNs);
    }

    /** A request proves no address, so the acceptor must take it only from a host that holds a control connection. */
    @Override
    public HandshakeAcceptor listen(DatagramSender replies, Measurements measurements, FlowSettings local) {
        ConnectionRequest request = new StreamRequest(local);
        return (buffer, offset, length, peer, ecn, addressSum, nowNs) -> {
            if (IperfFormat.isRequest(length)) {
                return request;
            }
            measurements.add(Counter.DATAGRAMS_IGNORED, 1);
            return null;
        };
    }

    /** A request says nothing of its stream, and has no way to be refused. */
    private record StreamRequest(FlowSettings settings) implements ConnectionRequest {
        @Override
        public boolean peerSends() {
            return true;
        }

        @Override
        public boolean takesEitherDirection() {
            return true;
        }

        @Override
        public void refuse(String reason) {}

        @Override
        public SendingConnection openSender(
                FlowSettings granted, ConnectionContext context, FeedbackSink sink, long nowNs) {
            return new IperfSender(granted, context, false, nowNs);
        }

        @Override
        public ReceivingConnection openReceiver(
                FlowSettings granted, ConnectionContext context, PayloadHandler handler, long nowNs) {
            return new IperfReceiver(granted, context, handler, false, nowNs);
        }
    }
}
