package io.evenflow.tfrc.protocol.evenflow;

import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.sun.management.ThreadMXBean;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Latency;
import io.evenflow.tfrc.core.crypto.JdkAead;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.ConnectionContext;
import io.evenflow.tfrc.core.spi.ConnectionRequest;
import io.evenflow.tfrc.core.spi.DatagramSender;
import io.evenflow.tfrc.core.spi.Feedback;
import io.evenflow.tfrc.core.spi.FeedbackSink;
import io.evenflow.tfrc.core.spi.HandshakeAcceptor;
import io.evenflow.tfrc.core.spi.HostClock;
import io.evenflow.tfrc.core.spi.SendingConnection;
import io.evenflow.tfrc.core.spi.Wire;
import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tfrc.session.KeyTest;
import io.evenflow.tfrc.session.PacketFormat;
import io.evenflow.tfrc.testing.VirtualPath;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.Map;
import java.util.SplittableRandom;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Joins the two ends through fixed buffers, so that the thread's allocation counter sees only the wire. */
class AllocationTest implements FeedbackSink {
    private static final int TURNS = 30_000;

    /** Holds the datagrams of one direction until the next turn. */
    private static final class Mailbox implements DatagramSender {
        final UnsafeBuffer bytes = new UnsafeBuffer(new byte[8 * 2048]);
        final int[] lengths = new int[8];
        int count;

        @Override
        public void send(DirectBuffer buffer, int offset, int length) {
            bytes.putBytes(count * 2048, buffer, offset, length);
            lengths[count++] = length;
        }

        void deliverTo(Connection connection, long nowNs) {
            for (int i = 0; i < count; i++) {
                connection.onDatagram(bytes, i * 2048, lengths[i], 0, nowNs);
            }
            count = 0;
            if (connection.deadlineNs() <= nowNs) {
                connection.onTimer(nowNs);
            }
        }
    }

    private final Mailbox forward = new Mailbox();
    private final Mailbox back = new Mailbox();
    private final ConnectionContext near = new ConnectionContext(forward, new Measurements(), new Measurements());
    private final ConnectionContext far = new ConnectionContext(back, new Measurements(), new Measurements());
    private final UnsafeBuffer data = new UnsafeBuffer(new byte[100]);
    private final UnsafeBuffer forgedHello = new UnsafeBuffer(new byte[1100]);
    private long nowNs;
    private long feedbacks;
    private long rttNs;

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void dataFeedbackReportsAndJunkAllocateNothing(boolean keyed) {
        FlowSettings local =
                keyed ? FlowSettings.defaults().withKey(KeyTest.KEY).withEncryption(false) : FlowSettings.defaults();
        Wire wire = new NativeWire(new SplittableRandom(1), () -> new HostClock(1, 0), JdkAead::new, Map.of());
        HandshakeAcceptor acceptor = wire.listen(back, far.local(), local);
        FlowSettings settings = local.withFitToPath(false).withReportInterval(Duration.ofMillis(100));
        SendingConnection sender = wire.openSender(settings, near, this, nowNs);
        ConnectionRequest call = null;
        while (call == null) {
            back.deliverTo(sender, nowNs);
            forward.count = 0;
            call = acceptor.onDatagram(forward.bytes, 0, forward.lengths[0], VirtualPath.ADDRESS, 0, 0, nowNs);
        }
        forgedHello.putBytes(0, forward.bytes, 0, forward.lengths[0]);
        Connection receiver = call.openReceiver(settings, far, (buffer, offset, length) -> {}, nowNs);
        forward.deliverTo(receiver, nowNs);
        back.deliverTo(sender, nowNs);
        HandshakeAcceptor stranger = wire.listen((buffer, offset, length) -> {}, new Measurements(), local);

        turn(sender, receiver, stranger);
        long before = allocatedBytes();
        turn(sender, receiver, stranger);
        long allocated = allocatedBytes() - before;

        // Less than the smallest object for each of the 300 reports. The JVM itself takes a little as it compiles.
        assertTrue(allocated < 300 * 16, allocated + " bytes");
        assertTrue(feedbacks > TURNS / 2);
        assertTrue(near.peer().histogram(Latency.ONE_WAY_DELAY).getTotalCount() > TURNS);
    }

    private void turn(SendingConnection sender, Connection receiver, HandshakeAcceptor acceptor) {
        for (int i = 0; i < TURNS; i++) {
            nowNs += VirtualPath.MS;
            sender.stamp(data, 0, data.capacity(), 0, 1, 0, nowNs);
            sender.onSent(i % 100 == 99 ? 2 : 1, data.capacity(), nowNs);
            forward.send(data, 0, data.capacity());
            forward.send(data, 1, i % 99);
            back.send(data, 0, i % 99);
            forward.deliverTo(receiver, nowNs + i % 1000);
            back.deliverTo(sender, nowNs + 1000);
            forgedHello.putLong(40, nowNs, PacketFormat.ORDER);
            assertNull(acceptor.onDatagram(forgedHello, 0, i % 1100, VirtualPath.ADDRESS, 0, 0, nowNs));
        }
    }

    private static long allocatedBytes() {
        return ((ThreadMXBean) ManagementFactory.getThreadMXBean()).getCurrentThreadAllocatedBytes();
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
    public void onFeedback(Feedback feedback) {
        feedbacks++;
    }
}
