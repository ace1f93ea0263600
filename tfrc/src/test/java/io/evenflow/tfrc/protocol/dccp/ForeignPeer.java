package io.evenflow.tfrc.protocol.dccp;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.ConnectionContext;
import io.evenflow.tfrc.core.spi.ConnectionRequest;
import io.evenflow.tfrc.core.spi.Feedback;
import io.evenflow.tfrc.core.spi.FeedbackSink;
import io.evenflow.tfrc.core.spi.HandshakeAcceptor;
import io.evenflow.tfrc.core.spi.HostClock;
import io.evenflow.tfrc.core.spi.SendingConnection;
import io.evenflow.tfrc.core.spi.WireContext;
import io.evenflow.tfrc.core.stats.Measurements;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;

/** A peer that is not Evenflow, scripted packet by packet against one of our ends. */
final class ForeignPeer implements FeedbackSink {
    static final long MS = 1_000_000;

    /** Its sequence numbers wrap within a few packets. */
    static final long ISS = Bytes.MASK - 3;

    final List<byte[]> heard = new ArrayList<>();
    final List<Integer> payloads = new ArrayList<>();
    final Measurements ours = new Measurements();
    final Measurements acceptorStats = new Measurements();
    FlowSettings settings = FlowSettings.defaults();
    Connection connection;
    Feedback feedback;
    long nowNs = 1000 * MS;
    long gss = ISS - 1;
    long gsr;
    int windowCounter;
    int ecn;
    boolean defers;

    /** What our controller would report. */
    long rttNs;

    private final ConnectionContext context = new ConnectionContext(this::hear, ours, new Measurements());
    private HandshakeAcceptor acceptor;

    private static DccpWire wire(OptionalLong service, boolean peerSends) {
        DccpConfig config = new DccpConfig(false, service, peerSends);
        return new DccpWire(
                new WireContext(
                        new SplittableRandom(3), () -> new HostClock(0, 0), DccpPath.SERVER, DccpPath.CLIENT, Map.of()),
                config);
    }

    private void hear(DirectBuffer buffer, int offset, int length) {
        byte[] packet = new byte[length];
        buffer.getBytes(offset, packet);
        heard.add(packet);
        gsr = Bytes.sequence(packet);
    }

    ForeignPeer listen(OptionalLong service) {
        acceptor = wire(service, true).listen(this::hear, acceptorStats, settings);
        return this;
    }

    /** Connects to our listener for CCID 3, declining every other feature, and is then the sender. */
    ForeignPeer connect(int... requestOptions) {
        listen(OptionalLong.empty());
        send(
                Bytes.REQUEST,
                IntStream.concat(IntStream.of(0, 0, 0, 0, 32, 4, 1, 3), IntStream.of(requestOptions))
                        .toArray());
        nowNs += 10 * MS;
        send(Bytes.ACK, 35, 9, 3, 0, 0, 0, 64, 0, 0, 33, 3, 7, 33, 3, 128);
        assertEquals(Connection.State.OPEN, connection.state());
        heard.clear();
        return this;
    }

    /** Has our end connect, to send. */
    ForeignPeer awaitRequest() {
        connection = wire(OptionalLong.empty(), true).openSender(settings, context, this, nowNs);
        run(0);
        return this;
    }

    /** Answers our Request, agreeing to CCID 3 for the data and keeping CCID 2 the other way. */
    ForeignPeer respond(int... more) {
        nowNs += 10 * MS;
        IntStream confirms =
                IntStream.of(0, 0, 0, 0, 35, 5, 1, 3, 3, 33, 5, 1, 2, 2, 35, 9, 3, 0, 0, 0, 64, 0, 0, 33, 3, 192);
        send(Bytes.RESPONSE, IntStream.concat(confirms, IntStream.of(more)).toArray());
        return this;
    }

    byte[] packet(int type, long sequence, long ack, int dataLength, int... options) {
        byte[] packet = Bytes.packet(
                DccpPath.CLIENT.getPort(), DccpPath.SERVER.getPort(), type, sequence, ack, dataLength, options);
        packet[5] = (byte) (windowCounter << 4);
        return packet;
    }

    /** Sends its next packet, and returns the answers. */
    List<byte[]> send(int type, int... options) {
        return deliver(packet(type, ++gss, gsr, type == Bytes.DATA || type == Bytes.DATA_ACK ? 100 : 0, options));
    }

    List<byte[]> deliver(byte[] packet) {
        int before = heard.size();
        if (connection == null) {
            offerToAcceptor(packet);
        } else {
            connection.onDatagram(new UnsafeBuffer(packet), 0, packet.length, ecn, nowNs);
        }
        run(0);
        return List.copyOf(heard.subList(before, heard.size()));
    }

    void offerToAcceptor(byte[] packet) {
        ConnectionRequest request =
                acceptor.onDatagram(new UnsafeBuffer(packet), 0, packet.length, DccpPath.ADDRESS, 0, 0, nowNs);
        if (request != null && defers) {
            request.defer();
        } else if (request != null) {
            connection = request.openReceiver(
                    request.settings(), context, (buffer, at, length) -> payloads.add(length), nowNs);
        }
    }

    void run(long forNs) {
        long endNs = nowNs + forNs;
        while (connection != null && connection.deadlineNs() <= endNs) {
            nowNs = Math.max(nowNs, connection.deadlineNs());
            connection.onTimer(nowNs);
            assertTrue(connection.deadlineNs() > nowNs, "the timer left its deadline in the past");
        }
        nowNs = endNs;
    }

    /** Has our end send a datagram of 132 bytes, and returns it. */
    byte[] pull() {
        SendingConnection sender = (SendingConnection) connection;
        UnsafeBuffer buffer = new UnsafeBuffer(new byte[132]);
        sender.stamp(buffer, 0, 132, 0, 1, 0, nowNs);
        sender.onSent(1, 132, nowNs);
        ours.add(Counter.PACKETS_SENT, 1);
        ours.add(Counter.BYTES_SENT, 132);
        hear(buffer, 0, 132);
        return last();
    }

    byte[] last() {
        return heard.getLast();
    }

    @Override
    public void onOpen(FlowSettings own, long sampleNs, long atNs) {
        rttNs = sampleNs;
    }

    @Override
    public long rttNs() {
        return rttNs;
    }

    @Override
    public void onFeedback(Feedback report) {
        feedback = report;
    }
}
