package io.evenflow.tools.sim.flow;

import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.stats.Measurements;
import io.evenflow.tfrc.wire.Connection;
import io.evenflow.tfrc.wire.ConnectionContext;
import io.evenflow.tfrc.wire.ConnectionRequest;
import io.evenflow.tfrc.wire.DatagramSender;
import io.evenflow.tfrc.wire.HandshakeAcceptor;
import io.evenflow.tfrc.wire.Wire;
import io.evenflow.tools.sim.network.EventScheduler;
import io.evenflow.tools.sim.network.SimPacket;
import java.util.Objects;
import java.util.function.Consumer;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;
import org.jspecify.annotations.Nullable;

/** The receiving end of a unicast flow. It measures what the connection delivers. */
final class UnicastReceiver implements Consumer<SimPacket> {
    private static final DirectBuffer PEER_ADDRESS = new UnsafeBuffer(new byte[Long.BYTES]);

    private final EventScheduler scheduler;
    private final FlowMeter meter;
    private final ConnectionContext context;

    private final EventScheduler.EventTimer timer;
    private final DatagramCodec codec;
    private @Nullable Connection connection;
    private @Nullable HandshakeAcceptor acceptor;
    private int addressSum;
    private long createdNs;
    private int length;

    UnicastReceiver(EventScheduler scheduler, DatagramCodec codec, DatagramSender back, FlowMeter meter) {
        this.scheduler = scheduler;
        this.codec = codec;
        this.meter = meter;
        context = new ConnectionContext(back, new Measurements(), new Measurements());
        timer = scheduler.timer(this::run);
    }

    /** Waits for a handshake, between addresses that have this checksum. */
    void listen(Wire wire, int sum) {
        acceptor = wire.listen(context.control(), new Measurements(), FlowSettings.defaults());
        addressSum = sum;
    }

    /** Starts to receive at once, on a protocol without a handshake. */
    void open(Wire wire, FlowSettings settings) {
        connection = wire.openReceiver(settings, context, this::onPayload, scheduler.nowNs());
    }

    @Override
    public void accept(SimPacket packet) {
        long nowNs = scheduler.nowNs();
        if (connection == null) {
            ConnectionRequest request = Objects.requireNonNull(acceptor)
                    .onDatagram(codec.read(packet), 0, packet.length, PEER_ADDRESS, packet.ecn, addressSum, nowNs);
            if (request != null) {
                connection = request.openReceiver(request.settings(), context, this::onPayload, nowNs);
            }
        } else {
            createdNs = packet.createdNs;
            length = packet.length;
            connection.onDatagram(codec.read(packet), 0, packet.length, packet.ecn, nowNs);
        }
        run();
    }

    private void onPayload(DirectBuffer buffer, int offset, int payloadLength) {
        meter.onDelivered(length);
        meter.delaysNs.recordValue(scheduler.nowNs() - createdNs);
    }

    private void run() {
        if (connection != null) {
            if (connection.deadlineNs() <= scheduler.nowNs()) {
                connection.onTimer(scheduler.nowNs());
            }
            timer.wakeBy(connection.deadlineNs());
        }
    }
}
