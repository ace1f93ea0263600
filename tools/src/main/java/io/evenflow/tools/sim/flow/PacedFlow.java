package io.evenflow.tools.sim.flow;

import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.Protocol.Ability;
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
import io.evenflow.tools.sim.network.DuplexPath;
import io.evenflow.tools.sim.network.EventScheduler;
import io.evenflow.tools.sim.network.SimPacket;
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
public abstract class PacedFlow extends SimFlow {
    public static final InetSocketAddress SENDER = new InetSocketAddress(InetAddress.ofLiteral("192.0.2.1"), 50_000);
    public static final InetSocketAddress RECEIVER = new InetSocketAddress(InetAddress.ofLiteral("192.0.2.2"), 5348);

    public final TrafficSource source;
    protected final FlowSettings settings;
    protected final DatagramCodec codec;
    protected final int headerLength;

    protected final Measurements local = new Measurements();
    /** When the connection was made. */
    protected long startNs;

    private final VirtualSender sender;
    private final EventScheduler.EventTimer timer;
    private @Nullable SendingConnection connection;

    protected PacedFlow(
            DuplexPath path,
            ProtocolEntry protocol,
            FlowSettings settings,
            SourceSettings offered,
            RandomGenerator sourceRandom) {
        super(protocol.has(Ability.MULTICAST) ? protocol.name() : "tfrc", path);

        // The simulator does not read the peer's statistics, so they are hardly ever sent.
        this.settings = settings.withReportInterval(Duration.ofHours(1));
        headerLength = protocol.headerLength()
                + (settings.latency().isZero() || protocol.has(Ability.ALWAYS_LIVE) ? 0 : StreamHeader.LENGTH)
                + (settings.encryption() ? PacketCipher.OVERHEAD : 0);

        codec = new DatagramCodec(
                path.pool(),
                settings.datagramLength(),
                settings.encryption() ? settings.datagramLength() : headerLength);
        timer = scheduler.timer(this::run);
        source =
                new TrafficSource(scheduler, offered, settings.datagramLength(), headerLength, sourceRandom, this::run);
        sender = new VirtualSender(settings.datagramLength(), source, local, this::onData);
    }

    /** Returns the wire of the sending end. */
    protected abstract Wire senderWire();

    /** Sets the destination of a packet from the sender, and sends it. */
    protected abstract void transmit(SimPacket packet);

    /** Makes a wire for one end. All hosts share a clock. */
    public static Wire wire(
            ProtocolEntry protocol, RandomGenerator random, InetSocketAddress own, @Nullable InetSocketAddress remote) {
        return protocol.factory().apply(new WireContext(random, () -> new HostClock(1, 0), own, remote, Map.of()));
    }

    @Override
    public final void start() {
        ConnectionContext context =
                new ConnectionContext(codec.controlSender(this::transmit, packet -> {}), local, new Measurements());
        startNs = scheduler.nowNs();
        connection = senderWire().openSender(settings, context, sender.control(), scheduler.nowNs());
        run();
    }

    protected final SendingConnection connection() {
        return Objects.requireNonNull(connection);
    }

    /** Returns why the connection ended early, or null. */
    public @Nullable String failure() {
        Failure failure = connection == null ? null : connection.failure();
        return failure == null ? null : failure.reason();
    }

    @Override
    public final void sample() {
        meter.endInterval(
                scheduler.nowNs(),
                local.get(Gauge.ALLOWED_BITS_PER_SECOND),
                local.get(Gauge.LOSS_EVENT_RATE),
                local.get(Gauge.RTT_NS),
                LiveState.of(local.get(Gauge.LIVE_MODE), local.get(Gauge.LAST_CUT)));
    }

    @Override
    public void startMeasuring() {
        super.startMeasuring();
        source.drops = 0;
    }

    /** Passes a datagram from a receiver to the connection. Call {@link #run} afterwards. */
    protected final void receive(SimPacket packet) {
        connection().onDatagram(codec.read(packet), 0, packet.length, packet.ecn, scheduler.nowNs());
    }

    /** Runs the send loop, and sets the timer for its next deadline. */
    protected final void run() {
        timer.wakeBy(sender.run(connection(), scheduler.nowNs()));
    }

    /** Counts a packet whose payload has reached the receiving application. */
    protected final void onDelivered(int length, long createdNs) {
        meter.onDelivered(length);
        meter.delaysNs.recordValue(scheduler.nowNs() - createdNs);
    }

    private void onData(DirectBuffer buffer, int offset, int length, int ecn) {
        SimPacket packet = codec.dataPacket(buffer, offset, length, ecn);
        packet.createdNs = source.takeCreatedNs();
        meter.packetsSent++;
        transmit(packet);
    }
}
