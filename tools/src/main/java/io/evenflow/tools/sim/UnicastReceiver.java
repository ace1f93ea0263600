package io.evenflow.tools.sim;

import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.stats.Measurements;
import io.evenflow.tfrc.wire.Connection;
import io.evenflow.tfrc.wire.ConnectionContext;
import io.evenflow.tfrc.wire.ConnectionRequest;
import io.evenflow.tfrc.wire.DatagramSender;
import io.evenflow.tfrc.wire.HandshakeAcceptor;
import io.evenflow.tfrc.wire.Wire;
import java.util.Objects;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;
import org.jspecify.annotations.Nullable;

/** The receiving end of a unicast flow. It measures what the connection delivers. */
final class UnicastReceiver implements Hop {
    private static final DirectBuffer PEER_ADDRESS = new UnsafeBuffer(new byte[Long.BYTES]);

    private final Timeline timeline;
    private final Meter meter;
    private final ConnectionContext context;

    private final Timeline.Timer timer;
    private final Datagrams datagrams;
    private @Nullable Connection connection;
    private @Nullable HandshakeAcceptor acceptor;
    private int addressSum;
    private long madeNs;
    private int length;

    UnicastReceiver(Timeline timeline, Datagrams datagrams, DatagramSender back, Meter meter) {
        this.timeline = timeline;
        this.datagrams = datagrams;
        this.meter = meter;
        context = new ConnectionContext(back, new Measurements(), new Measurements());
        timer = timeline.timer(this::run);
    }

    /** Waits for a handshake, between addresses that have this checksum. */
    void listen(Wire wire, int sum) {
        acceptor = wire.listen(context.control(), new Measurements(), FlowSettings.defaults());
        addressSum = sum;
    }

    /** Starts to receive at once, on a protocol without a handshake. */
    void open(Wire wire, FlowSettings settings) {
        connection = wire.openReceiver(settings, context, this::onPayload, timeline.nowNs());
    }

    @Override
    public void accept(Packet packet) {
        long nowNs = timeline.nowNs();
        if (connection == null) {
            ConnectionRequest request = Objects.requireNonNull(acceptor)
                    .onDatagram(datagrams.read(packet), 0, packet.length, PEER_ADDRESS, packet.ecn, addressSum, nowNs);
            if (request != null) {
                connection = request.openReceiver(request.settings(), context, this::onPayload, nowNs);
            }
        } else {
            madeNs = packet.madeNs;
            length = packet.length;
            connection.onDatagram(datagrams.read(packet), 0, packet.length, packet.ecn, nowNs);
        }
        run();
    }

    private void onPayload(DirectBuffer buffer, int offset, int payloadLength) {
        meter.onDelivered(length);
        meter.delaysNs.recordValue(timeline.nowNs() - madeNs);
    }

    private void run() {
        if (connection != null) {
            if (connection.deadlineNs() <= timeline.nowNs()) {
                connection.onTimer(timeline.nowNs());
            }
            timer.wakeBy(connection.deadlineNs());
        }
    }
}
