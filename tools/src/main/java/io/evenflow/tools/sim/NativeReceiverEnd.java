package io.evenflow.tools.sim;

import io.evenflow.tfrc.stats.Measurements;
import io.evenflow.tfrc.wire.Connection;
import io.evenflow.tfrc.wire.ConnectionContext;
import io.evenflow.tfrc.wire.ConnectionRequest;
import io.evenflow.tfrc.wire.DatagramSender;
import io.evenflow.tfrc.wire.HandshakeAcceptor;
import io.evenflow.tfrc.wire.Wire;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;
import org.jspecify.annotations.Nullable;

/** The listening end of a native connection: a doorman until the handshake is done, and then the receiver. */
final class NativeReceiverEnd implements Hop {
    private static final DirectBuffer PEER_ADDRESS = new UnsafeBuffer(new byte[Long.BYTES]);

    private final Timeline timeline;
    private final Meter meter;
    private final ConnectionContext link;
    private final HandshakeAcceptor doorman;
    private final Timeline.Timer timer;
    private final Datagrams datagrams;
    private @Nullable Connection connection;
    private long madeNs;
    private int length;

    NativeReceiverEnd(Timeline timeline, Wire wire, Datagrams datagrams, DatagramSender back, Meter meter) {
        this.timeline = timeline;
        this.datagrams = datagrams;
        this.meter = meter;
        link = new ConnectionContext(back, new Measurements(), new Measurements());
        doorman = wire.listen(back, new Measurements());
        timer = timeline.timer(this::run);
    }

    @Override
    public void accept(Packet packet) {
        long nowNs = timeline.nowNs();
        if (connection == null) {
            ConnectionRequest call = doorman.onDatagram(datagrams.read(packet), 0, packet.length, PEER_ADDRESS, nowNs);
            if (call != null) {
                connection = call.acceptToReceive(call.settings(), link, (buffer, offset, bytes) -> onPayload(), nowNs);
            }
        } else {
            madeNs = packet.madeNs;
            length = packet.length;
            connection.onDatagram(datagrams.read(packet), 0, packet.length, packet.ecn, nowNs);
        }
        run();
    }

    private void onPayload() {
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
