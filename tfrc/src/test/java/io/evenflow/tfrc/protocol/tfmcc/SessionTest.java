package io.evenflow.tfrc.protocol.tfmcc;

import static io.evenflow.tfrc.protocol.tfmcc.VirtualGroup.LAN_RTT;
import static io.evenflow.tfrc.protocol.tfmcc.VirtualGroup.MS;
import static io.evenflow.tfrc.protocol.tfmcc.VirtualGroup.SECOND;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.sun.management.ThreadMXBean;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.SharedKey;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.ConnectionContext;
import io.evenflow.tfrc.core.spi.DatagramSender;
import io.evenflow.tfrc.core.stats.Measurements;
import java.lang.management.ManagementFactory;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Joining, ending, keys and bad input. */
class SessionTest {
    static final FlowSettings OPEN = FlowSettings.defaults().withMaxBitsPerSecond(1_000_000);
    static final FlowSettings KEYED = OPEN.withKey(SharedKey.of(new byte[16])).withEncryption(false);

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void closingAccountsForEveryPacket(boolean keyed) {
        VirtualGroup group = new VirtualGroup(keyed ? KEYED : OPEN);
        VirtualGroup.Host host = group.join(10 * MS);
        group.run(8 * SECOND);
        host.loss = 1;
        group.run(50 * MS);
        group.source.close();
        host.loss = 0;
        group.run(SECOND);
        assertEquals(Connection.State.CLOSED, group.sender.state());
        assertEquals(Connection.State.CLOSED, host.receiver.state());
        assertNull(host.receiver.failure());
        long received = host.local.get(Counter.PACKETS_RECEIVED);
        assertTrue(received < group.packets);
        assertEquals(group.packets - received, host.local.get(Counter.PACKETS_LOST));
        assertEquals(received * (1400 - 48), host.payloadBytes);
        assertEquals(10 * MS, host.local.get(Gauge.RTT_NS), 1000);
    }

    @Test
    void aReceiverFailsWhenTheSenderDies() {
        VirtualGroup group = new VirtualGroup(OPEN);
        VirtualGroup.Host host = group.join(LAN_RTT);
        group.run(SECOND);
        group.source.dead = true;
        for (int i = 0; i < 11; i++) {
            host.take(group.source.sent.getLast());
            group.run(SECOND);
        }
        assertEquals(
                "nothing has come from the sender for 10 s",
                host.receiver.failure().reason());
    }

    @Test
    void aReceiverLeavesAfterTwoMinutesBelowOnePacketInEightSeconds() {
        VirtualGroup group = new VirtualGroup(OPEN);
        Measurements local = new Measurements();
        TfmccReceiver receiver = new TfmccReceiver(
                OPEN,
                new ConnectionContext((buffer, offset, length) -> {}, local, local),
                (buffer, offset, length) -> {},
                group.random,
                false);
        UnsafeBuffer packet = new UnsafeBuffer(new byte[100]);
        long nowNs = 0;
        // Every packet is marked, and they are more than a round trip apart, so p is 1.
        for (; receiver.failure() == null && nowNs < 200 * SECOND; nowNs += SECOND) {
            group.sender.stamp(packet, 0, 100, 0, 1, 0, nowNs);
            group.sender.onSent(1, 0, nowNs);
            receiver.onDatagram(packet, 0, 100, Connection.ECN_CE, nowNs);
        }
        assertEquals(122 * SECOND, nowNs, 2.0 * SECOND);
    }

    @Test
    void aReceiverWithoutTheKeyIsNotHeardAndIsToldWhy() {
        VirtualGroup group = new VirtualGroup(KEYED);
        VirtualGroup.Host member = group.join(LAN_RTT);
        group.run(8 * SECOND);
        VirtualGroup.Host keyless = group.join(OPEN, LAN_RTT);
        VirtualGroup.Host other = group.join(
                OPEN.withKey(SharedKey.of("another group, another key".getBytes(StandardCharsets.UTF_8))), LAN_RTT);
        keyless.loss = 0.2;
        other.loss = 0.2;
        assertEquals(1e6, group.run(8 * SECOND), 1e4);
        assertEquals(1.25e6, 8 * group.sender.profile().ownController().rate());
        assertEquals(member.id(), group.sender.limitingReceiver());
        assertEquals(keyless.sent.size() + other.sent.size(), group.source.local.get(Counter.AUTHENTICATION_FAILURES));
        assertEquals(
                "the sender uses a key, and this end has none",
                keyless.receiver.failure().reason());
        assertEquals("the sender uses another key", other.receiver.failure().reason());
    }

    @Test
    void packetsOfAnotherSessionAndJunkAreCountedAndIgnored() {
        VirtualGroup group = new VirtualGroup(KEYED);
        VirtualGroup.Host host = group.join(LAN_RTT);
        group.run(8 * SECOND);
        for (byte[] real : List.of(group.source.sent.getLast(), host.sent.getLast())) {
            byte[] foreign = real.clone();
            foreign[TfmccHeader.SESSION_OFFSET] ^= 1;
            byte[] cut = Arrays.copyOf(real, Math.min(real.length, TfmccHeader.LENGTH + TfmccHeader.TAG_LENGTH) - 1);
            for (byte[] bad : List.of(foreign, cut, new byte[0], new byte[100])) {
                host.take(bad);
                group.source.take(bad);
            }
        }
        assertEquals(8, host.local.get(Counter.DATAGRAMS_IGNORED));
        assertEquals(8, group.source.local.get(Counter.DATAGRAMS_IGNORED));
        assertEquals(Connection.State.OPEN, host.receiver.state());
    }

    @Test
    void nothingIsAllocatedForDataOrReports() {
        SplittableRandom random = new SplittableRandom(1);
        Measurements near = new Measurements();
        Measurements far = new Measurements();
        Connection[] ends = new Connection[2];
        long[] nowNs = {0};
        DatagramSender forward = (buffer, offset, length) -> ends[1].onDatagram(buffer, offset, length, 0, nowNs[0]);
        DatagramSender back = (buffer, offset, length) -> ends[0].onDatagram(buffer, offset, length, 0, nowNs[0]);
        HeartbeatStamp stamp = new HeartbeatStamp(VirtualGroup.GROUP, 0);
        TfmccSender sender = new TfmccSender(
                KEYED, new ConnectionContext(forward, near, far), random, stamp, FeedbackRounds.INITIAL_RTT_NS, 0);
        ends[0] = sender;
        ends[1] = new TfmccReceiver(
                KEYED, new ConnectionContext(back, far, near), (buffer, offset, length) -> {}, random, false);
        UnsafeBuffer packet = new UnsafeBuffer(new byte[100]);
        ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
        long before = 0;
        for (int i = 0; i < 60_000; i++) {
            before = i == 30_000 ? threads.getCurrentThreadAllocatedBytes() : before;
            nowNs[0] += MS;
            sender.stamp(packet, 0, 100, 0, 1, 0, nowNs[0]);
            sender.onSent(i % 100 == 99 ? 2 : 1, 0, nowNs[0]);
            forward.send(packet, 0, 100);
            ends[0].onTimer(nowNs[0]);
            ends[1].onTimer(nowNs[0]);
        }
        long allocated = threads.getCurrentThreadAllocatedBytes() - before;
        // The JVM itself takes a little as it compiles.
        assertTrue(allocated < 5000, allocated + " bytes");
        assertTrue(near.get(Counter.FEEDBACK_PACKETS) > 30_000);
    }
}
