package io.evenflow.tools.sim;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadInfo;
import io.evenflow.flow.PayloadInfoHandler;
import io.evenflow.flow.Protocol.Ability;
import io.evenflow.sim.DuplexPath;
import io.evenflow.sim.EventScheduler;
import io.evenflow.sim.SimPacket;
import io.evenflow.tfrc.core.math.InternetChecksum;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.ConnectionContext;
import io.evenflow.tfrc.core.spi.ConnectionRequest;
import io.evenflow.tfrc.core.spi.DatagramSender;
import io.evenflow.tfrc.core.spi.HandshakeAcceptor;
import io.evenflow.tfrc.core.spi.ProtocolEntry;
import io.evenflow.tfrc.core.spi.Wire;
import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tools.result.model.SimResult.LiveCounts;
import io.evenflow.tools.sim.scenario.Scenario;
import java.time.Duration;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;
import org.jspecify.annotations.Nullable;

/** A sender and one receiver. */
final class UnicastFlow extends PacedFlow {
    private static final DirectBuffer PEER_ADDRESS = new UnsafeBuffer(new byte[Long.BYTES]);
    private static final int ADDRESS_SUM = InternetChecksum.sum(SENDER.getAddress(), RECEIVER.getAddress());
    private static final LiveCounts NOTHING = new LiveCounts(0, 0, 0, 0, null);

    private final Wire senderWire;
    private final Consumer<SimPacket> atReceiver = this::onForwardPacket;
    private final ConnectionContext receiverContext;
    private final EventScheduler.EventTimer receiverTimer = scheduler.timer(this::runReceiver);
    private @Nullable HandshakeAcceptor acceptor;
    private @Nullable Connection receiver;
    private LiveCounts omitted = NOTHING;

    /** Makes both ends. The receiver listens if the protocol has a handshake, and otherwise opens at once. */
    UnicastFlow(DuplexPath path, Scenario scenario, SplittableRandom random) {
        this(path, scenario, random.split(), random.split());
    }

    private UnicastFlow(DuplexPath path, Scenario scenario, RandomGenerator wireRandom, RandomGenerator sourceRandom) {
        super(path, scenario.wire(), scenario.flow(), scenario.source(), sourceRandom);
        ProtocolEntry protocol = scenario.wire();
        senderWire = wire(protocol, wireRandom, SENDER, RECEIVER);
        DatagramSender replies = codec.controlSender(path.back(), this::onReturnPacket);
        receiverContext = new ConnectionContext(replies, new Measurements(), new Measurements());
        if (protocol.has(Ability.HANDSHAKE)) {
            FlowSettings own = settings.key()
                    .map(FlowSettings.defaults()::withKey)
                    .orElse(FlowSettings.defaults())
                    .withEncryption(settings.encryption())
                    .withLatency(protocol.has(Ability.SETTINGS_IN_HANDSHAKE) ? Duration.ZERO : settings.latency());
            acceptor = wire(protocol, wireRandom, RECEIVER, null).listen(replies, new Measurements(), own);
        } else {
            receiver = wire(protocol, wireRandom, RECEIVER, SENDER)
                    .openReceiver(settings, receiverContext, this::onPayload, scheduler.nowNs());
        }
    }

    @Override
    Wire senderWire() {
        return senderWire;
    }

    @Override
    void transmit(SimPacket packet) {
        packet.destination = atReceiver;
        path.forward().accept(packet);
    }

    private void onReturnPacket(SimPacket packet) {
        receive(packet);
        run();
    }

    private void onForwardPacket(SimPacket packet) {
        long nowNs = scheduler.nowNs();
        if (receiver == null) {
            ConnectionRequest request = Objects.requireNonNull(acceptor)
                    .onDatagram(codec.read(packet), 0, packet.length, PEER_ADDRESS, packet.ecn, ADDRESS_SUM, nowNs);
            if (request != null) {
                receiver = request.openReceiver(
                        request.settings(),
                        receiverContext,
                        settings.latency().isZero() ? this::onPayload : (PayloadInfoHandler) this::onPlayed,
                        nowNs);
            }
        } else {
            receiver.onDatagram(codec.read(packet), 0, packet.length, packet.ecn, nowNs);
        }
        runReceiver();
    }

    private void onPlayed(DirectBuffer buffer, int offset, int payloadLength, PayloadInfo info) {
        // A protocol that does not relate the two clocks counts from the start of its connection.
        onDelivered(headerLength + payloadLength, info.sendTimeNs() + (info.sharesClock() ? 0 : startNs));
    }

    @Override
    void startMeasuring() {
        super.startMeasuring();
        omitted = liveSince(NOTHING);
    }

    /** Returns what became of the stream since the omitted period, or null if it has no latency. */
    @Nullable
    LiveCounts live() {
        return settings.latency().isZero() ? null : liveSince(omitted);
    }

    private LiveCounts liveSince(LiveCounts before) {
        Measurements far = receiverContext.local();
        return new LiveCounts(
                local.get(Counter.PAYLOADS_EXPIRED) - before.expired(),
                far.get(Counter.PACKETS_REPAIRED) - before.repaired(),
                far.get(Counter.PACKETS_PAST_DEADLINE) - before.late(),
                far.get(Counter.PACKETS_UNRECOVERED) - before.unrecovered(),
                meter.congestionDrops);
    }

    private void runReceiver() {
        if (receiver != null) {
            if (receiver.deadlineNs() <= scheduler.nowNs()) {
                receiver.onTimer(scheduler.nowNs());
            }
            receiverTimer.wakeBy(receiver.deadlineNs());
        }
    }
}
