package io.evenflow.tools.sim;

import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Gauge;
import io.evenflow.tfrc.send.VirtualSender;
import io.evenflow.tfrc.stats.Measurements;
import io.evenflow.tfrc.wire.ConnectionContext;
import io.evenflow.tfrc.wire.Failure;
import io.evenflow.tfrc.wire.HostClock;
import io.evenflow.tfrc.wire.ProtocolEntry;
import io.evenflow.tfrc.wire.SendingConnection;
import io.evenflow.tfrc.wire.Wire;
import io.evenflow.tfrc.wire.WireContext;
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

    final Source source;
    final FlowSettings settings;
    final Datagrams datagrams;

    private final ProtocolEntry protocol;
    private final Measurements local = new Measurements();
    private final VirtualSender sender;
    private final Timeline.Timer timer;
    private @Nullable SendingConnection connection;

    PacedFlow(
            Route route,
            ProtocolEntry protocol,
            FlowSettings settings,
            SourceSettings offered,
            RandomGenerator sourceRandom) {
        super(route);
        this.protocol = protocol;
        // Nobody here reads the peer's statistics.
        this.settings = settings.withReportInterval(Duration.ofHours(1));
        datagrams = new Datagrams(route.pool(), settings.datagramLength(), protocol.headerLength());
        timer = timeline.timer(this::run);
        source = new Source(timeline, offered, settings.datagramLength(), sourceRandom, this::run);
        sender = new VirtualSender(settings.datagramLength(), source, local, this::onData);
    }

    /** Returns the wire of the sending end. */
    abstract Wire senderWire();

    /** Addresses a packet from the sender, and puts it on its way. */
    abstract void transmit(Packet packet);

    /** Makes a wire for one end. All hosts share a clock. */
    final Wire wire(RandomGenerator random, InetSocketAddress own, @Nullable InetSocketAddress remote) {
        return protocol.factory().apply(new WireContext(random, () -> new HostClock(1, 0), own, remote, Map.of()));
    }

    @Override
    final void start() {
        ConnectionContext context =
                new ConnectionContext(datagrams.controlSender(this::transmit, packet -> {}), local, new Measurements());
        connection = senderWire().openSender(settings, context, sender.control(), timeline.nowNs());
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
    void sample() {
        meter.sample(
                timeline.nowNs(),
                local.get(Gauge.ALLOWED_BITS_PER_SECOND),
                local.get(Gauge.LOSS_EVENT_RATE),
                local.get(Gauge.RTT_NS));
    }

    @Override
    void startMeasuring() {
        super.startMeasuring();
        source.drops = 0;
    }

    /** Takes a datagram that has come back. Call {@link #run} afterwards. */
    final void receive(Packet packet) {
        connection().onDatagram(datagrams.read(packet), 0, packet.length, packet.ecn, timeline.nowNs());
    }

    /** Does whatever is due. */
    final void run() {
        timer.wakeBy(sender.run(connection(), timeline.nowNs()));
    }

    private void onData(DirectBuffer buffer, int offset, int length, int ecn) {
        Packet packet = datagrams.dataPacket(buffer, offset, length, ecn);
        packet.madeNs = source.takeMadeNs();
        meter.packetsSent++;
        transmit(packet);
    }
}
