package io.evenflow.tfrc.dccp;

import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.tfrc.dccp.ccid.Ccid;
import io.evenflow.tfrc.dccp.packet.DccpAddresses;
import io.evenflow.tfrc.dccp.state.DccpStateMachine;
import io.evenflow.tfrc.dccp.state.EvenflowFeature;
import io.evenflow.tfrc.nativewire.NativeWire;
import io.evenflow.tfrc.stats.Measurements;
import io.evenflow.tfrc.wire.ConnectionContext;
import io.evenflow.tfrc.wire.DatagramSender;
import io.evenflow.tfrc.wire.FeedbackSink;
import io.evenflow.tfrc.wire.HandshakeAcceptor;
import io.evenflow.tfrc.wire.HostClock;
import io.evenflow.tfrc.wire.InternetChecksum;
import io.evenflow.tfrc.wire.ReceivingConnection;
import io.evenflow.tfrc.wire.SendingConnection;
import io.evenflow.tfrc.wire.Wire;
import java.net.InetSocketAddress;
import java.util.Objects;
import java.util.OptionalLong;
import java.util.function.Supplier;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/** Makes the DCCP connections of one socket. */
public final class DccpWire implements Wire {
    /** What a datagram holds besides its payload. */
    public static final int DATA_HEADER_LENGTH = Ccid.DATA_HEADER_LENGTH;

    /** An annex carries no data. */
    static final PayloadHandler NO_DATA = (buffer, offset, length) -> {};

    /**
     * What an address says of its DCCP.
     *
     * @param overIp whether packets go directly in IP, and not in UDP
     * @param serviceCode if empty, a client asks for 0 and a listener takes any
     * @param peerSends whether a listener takes a client that is not Evenflow to be sending, which DCCP does not say
     */
    public record Terms(boolean overIp, OptionalLong serviceCode, boolean peerSends) {}

    private final RandomGenerator random;
    private final Wire annexWire;
    private final Terms terms;
    private final InetSocketAddress local;
    private final @Nullable InetSocketAddress remote;

    /**
     * Makes a wire.
     *
     * @param random gives sequence numbers and nonces, so on a real network it must be unpredictable
     * @param local the socket's own address, with its DCCP port
     * @param remote the peer's, or null for a wire that only listens
     */
    public DccpWire(
            RandomGenerator random,
            Supplier<HostClock> clock,
            Terms terms,
            InetSocketAddress local,
            @Nullable InetSocketAddress remote) {
        this.random = random;
        this.annexWire = new NativeWire(random, clock);
        this.terms = terms;
        this.local = local;
        this.remote = remote;
    }

    /**
     * Checks that DCCP can carry a flow.
     *
     * @throws IllegalArgumentException if the flow's controller has no CCID
     */
    public static void check(FlowSettings settings) {
        if (Ccid.of(settings.validate().congestionControl()) == 0) {
            throw new IllegalArgumentException(
                    "DCCP always has congestion control: use tfrc for CCID 3 or tfrc-sp for CCID 4, not "
                            + settings.congestionControl());
        }
    }

    @Override
    public SendingConnection dialToSend(
            FlowSettings settings, ConnectionContext context, FeedbackSink sink, long nowNs) {
        DccpConnection.AnnexMaker session = (own, atNs) -> annexWire.dialToSend(settings, own, sink, atNs);
        return new DccpSender(dial(true, settings, context, nowNs), settings, context, session, sink, random, nowNs);
    }

    @Override
    public ReceivingConnection dialToReceive(
            FlowSettings settings, ConnectionContext context, PayloadHandler handler, long nowNs) {
        DccpConnection.AnnexMaker session = (own, atNs) -> annexWire.dialToReceive(settings, own, NO_DATA, atNs);
        return new DccpReceiver(dial(false, settings, context, nowNs), settings, context, session, handler, nowNs);
    }

    private DccpStateMachine dial(boolean sends, FlowSettings settings, ConnectionContext context, long nowNs) {
        check(settings);
        InetSocketAddress peer = Objects.requireNonNull(remote, "a wire that only listens cannot dial");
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
        return new DccpAcceptor(terms, local.getPort(), annexWire, random, replies, measurements, own);
    }
}
