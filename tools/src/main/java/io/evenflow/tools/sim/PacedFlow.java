package io.evenflow.tools.sim;

import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.Protocol.Ability;
import io.evenflow.sim.DuplexPath;
import io.evenflow.sim.EventScheduler;
import io.evenflow.sim.SimPacket;
import io.evenflow.tfrc.core.crypto.PacketCipher;
import io.evenflow.tfrc.core.spi.ConnectionContext;
import io.evenflow.tfrc.core.spi.Failure;
import io.evenflow.tfrc.core.spi.HostClock;
import io.evenflow.tfrc.core.spi.ProtocolEntry;
import io.evenflow.tfrc.core.spi.SendingConnection;
import io.evenflow.tfrc.core.spi.Wire;
import io.evenflow.tfrc.core.spi.WireContext;
import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tfrc.stream.StreamHeader;
import io.evenflow.tfrc.virtual.VirtualSender;
import io.evenflow.tools.result.model.LiveState;
import io.evenflow.tools.sim.scenario.SourceSettings;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.Map;
import java.util.Objects;
import java.util.random.RandomGenerator;
import org.agrona.DirectBuffer;
import org.jspecify.annotations.Nullable;

/** A flow of any protocol: a source, the production send loop and a connection. */
abstract class PacedFlow extends SimFlow {
    static final InetSocketAddress SENDER = new InetSocketAddress(InetAddress.ofLiteral("192.0.2.1"), 50_000);
    static final InetSocketAddress RECEIVER = new InetSocketAddress(InetAddress.ofLiteral("192.0.2.2"), 5348);

    final TrafficSource source;
    final FlowSettings settings;
    final DatagramCodec codec;
    final int headerLength;

    final Measurements local = new Measurements();
    /** When the connection was made. */
    long startNs;

    private final VirtualSender sender;
    private final EventScheduler.EventTimer timer;
    private @Nullable SendingConnection connection;

    PacedFlow(
            DuplexPath path,
            ProtocolEntry protocol,
            FlowSettings settings,
            SourceSettings offered,
            RandomGenerator sourceRandom) {
        super(protocol.has(Ability.MULTICAST) ? protocol.name() : "tfrc", path);

        // The simulator does not read the peer's statistics, so they are hardly ever sent.
        this.settings = settings.withReportInterval(Duration.ofHours(1));
        headerLength = headerLength(protocol, settings);
        codec = new DatagramCodec(path.pool(), settings.datagramLength(), keptLength(protocol, settings));
        timer = scheduler.timer(this::run);
        source =
                new TrafficSource(scheduler, offered, settings.datagramLength(), headerLength, sourceRandom, this::run);
        sender = new VirtualSender(settings.datagramLength(), source, local, this::onData);
    }

    private static int headerLength(ProtocolEntry protocol, FlowSettings settings) {
        return protocol.headerLength()
                + (settings.latency().isZero() || protocol.has(Ability.ALWAYS_LIVE) ? 0 : StreamHeader.LENGTH)
                + (settings.encryption() ? PacketCipher.OVERHEAD : 0);
    }

    /** Returns how much of a datagram its packet keeps. Payloads are all zeros, unless they are encrypted. */
    static int keptLength(ProtocolEntry protocol, FlowSettings settings) {
        return settings.encryption() ? settings.datagramLength() : headerLength(protocol, settings);
    }

    /** Returns the wire of the sending end. */
    abstract Wire senderWire();

    /** Sets the destination of a packet from the sender, and sends it. */
    abstract void transmit(SimPacket packet);

    /** Makes a wire for one end. All hosts share a clock. */
    static Wire wire(
            ProtocolEntry protocol, RandomGenerator random, InetSocketAddress own, @Nullable InetSocketAddress remote) {
        return protocol.factory().apply(new WireContext(random, () -> new HostClock(1, 0), own, remote, Map.of()));
    }

    final void start() {
        ConnectionContext context =
                new ConnectionContext(codec.controlSender(this::transmit, packet -> {}), local, new Measurements());
        startNs = scheduler.nowNs();
        connection = senderWire().openSender(settings, context, sender.control(), scheduler.nowNs());
        run();
    }

    final SendingConnection connection() {
        return Objects.requireNonNull(connection);
    }

    /** Returns why the connection ended early, or null. */
    @Nullable
    String failure() {
        Failure failure = connection == null ? null : connection.failure();
        return failure == null ? null : failure.reason();
    }

    @Override
    final void sample() {
        endInterval(
                local.get(Gauge.ALLOWED_BITS_PER_SECOND),
                local.get(Gauge.LOSS_EVENT_RATE),
                local.get(Gauge.RTT_NS),
                LiveState.of(local.get(Gauge.LIVE_MODE), local.get(Gauge.LAST_CUT)));
    }

    @Override
    void startMeasuring() {
        super.startMeasuring();
        source.drops = 0;
    }

    /** Passes a datagram from a receiver to the connection. Call {@link #run} afterwards. */
    final void receive(SimPacket packet) {
        connection().onDatagram(codec.read(packet), 0, packet.length, packet.ecn, scheduler.nowNs());
    }

    /** Runs the send loop, and sets the timer for its next deadline. */
    final void run() {
        timer.wakeBy(sender.run(connection(), scheduler.nowNs()));
    }

    /** Counts a packet whose payload has reached the receiving application. */
    final void onDelivered(int length, long createdNs) {
        meter.onDelivered(length);
        meter.delaysNs.recordValue(scheduler.nowNs() - createdNs);
    }

    /** Counts a payload that is handed over as its packet arrives. */
    final void onPayload(DirectBuffer buffer, int offset, int payloadLength) {
        onDelivered(codec.lastRead.length, codec.lastRead.createdNs);
    }

    private void onData(DirectBuffer buffer, int offset, int length, int ecn) {
        SimPacket packet = codec.dataPacket(buffer, offset, length, ecn);
        packet.createdNs = source.takeCreatedNs();
        meter.packetsSent++;
        transmit(packet);
    }
}
