package io.evenflow.tfrc.protocol.tfmcc;

import static io.evenflow.tfrc.protocol.tfmcc.SessionTest.KEYED;
import static io.evenflow.tfrc.protocol.tfmcc.SessionTest.OPEN;
import static io.evenflow.tfrc.protocol.tfmcc.VirtualGroup.GROUP;
import static io.evenflow.tfrc.protocol.tfmcc.VirtualGroup.LAN_RTT;
import static io.evenflow.tfrc.protocol.tfmcc.VirtualGroup.MS;
import static io.evenflow.tfrc.protocol.tfmcc.VirtualGroup.SECOND;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Latency;
import io.evenflow.tfrc.core.receive.DataFlags;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.Failure;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A sender is killed, and another starts. Heartbeats come every 0.5 s, and a receiver waits for three and a bit. */
class RestartTest {
    private static final long SILENCE_NS = 1600 * MS;
    private static final long HOUR = 3600 * SECOND;

    private static VirtualGroup group(FlowSettings settings) {
        return new VirtualGroup(settings, FeedbackRounds.SCOPED_INITIAL_RTT_NS);
    }

    private static long replaced(VirtualGroup.Host host) {
        return host.local.get(Counter.SENDERS_REPLACED);
    }

    /** With a key it follows at a heartbeat, and those come 0.3 s + 0.5 s n after the kill. */
    @ParameterizedTest
    @CsvSource({"false, 300, 1600", "true, 300, 1800", "false, 4000, 4000", "true, 4000, 4000"})
    void followsTheNewSenderOnceTheOldIsSilent(boolean keyed, long restartMs, long followsMs) {
        FlowSettings settings = keyed ? KEYED : OPEN;
        VirtualGroup group = group(settings);
        VirtualGroup.Host host = group.join(10 * MS);
        group.run(5 * SECOND);
        group.source.dead = true;
        group.run(restartMs * MS);
        VirtualGroup.Source second = group.start(settings, GROUP, HOUR);

        long waitedNs = restartMs * MS + group.runUntil(() -> replaced(host) == 1, 10 * SECOND);

        // With no receiver yet, the new sender's packets may be far apart.
        assertTrue(waitedNs >= followsMs * MS - 20 * MS && waitedNs <= followsMs * MS + 220 * MS, "" + waitedNs);
        group.run(5 * SECOND);
        assertEquals(1e6, group.run(2 * SECOND), 2e4);
        assertEquals(host.id(), second.sender.limitingReceiver());
        second.close();
        group.run(SECOND);
        assertEquals(Connection.State.CLOSED, host.receiver.state());
        assertNull(host.receiver.failure());
        assertEquals(0, host.local.get(Counter.PACKETS_LOST) + host.local.get(Counter.PACKETS_DUPLICATED));
        // The path's delay is constant, and the hour between the senders' clocks is no part of it.
        assertEquals(0, host.local.get(Counter.SAMPLES_OUT_OF_RANGE));
        assertTrue(host.local.snapshot(0).histogram(Latency.DELAY_ABOVE_MINIMUM).getMaxValue() < MS);
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void keepsToItsOwnOfTwoLiveSendersThroughAnOutage(boolean keyed) {
        FlowSettings settings = keyed ? KEYED : OPEN;
        VirtualGroup group = group(settings);
        VirtualGroup.Host host = group.join(10 * MS);
        group.idle = true;
        group.run(2250 * MS);
        VirtualGroup.Source first = group.source;
        group.start(settings, GROUP, 0);
        group.run(2150 * MS);
        host.loss = 1;
        // It ends just before a heartbeat of the second.
        group.run(3300 * MS);
        host.loss = 0;
        group.run(3 * SECOND);
        assertEquals(0, replaced(host));

        first.dead = true;
        group.run(SILENCE_NS + 500 * MS);
        assertEquals(1, replaced(host));
    }

    @Test
    void withAKeyNoReplayTakesItAwayDuringAnOutage() {
        VirtualGroup group = group(KEYED);
        group.run(3 * SECOND);
        List<byte[]> recorded = new ArrayList<>(group.source.sent);
        group.source.dead = true;
        group.run(SECOND);
        VirtualGroup.Source real = group.start(KEYED, GROUP, 0);
        VirtualGroup.Host host = group.join(10 * MS);
        group.run(3 * SECOND);
        host.loss = 1;
        // A later session with the same key, but in another group.
        VirtualGroup.Source elsewhere = group.start(KEYED, new InetSocketAddress("239.1.1.2", 5348), 0);
        group.run(2 * SECOND);
        elsewhere.dead = true;
        recorded.addAll(elsewhere.sent);
        // The old session's heartbeat with a later time, and its data, which has no tag.
        byte[] postdated = recorded.getFirst().clone();
        postdated[HeartbeatStamp.TIME_OFFSET] = 1;
        byte[] data = recorded.getFirst().clone();
        data[1] = TfmccHeader.DATA;
        recorded.addAll(List.of(postdated, data));

        for (int i = 0; i < 20; i++) {
            recorded.forEach(host::take);
            group.run(100 * MS);
        }

        assertEquals(0, replaced(host));
        host.loss = 0;
        long before = host.payloadBytes;
        group.run(8 * SECOND);
        assertTrue(host.payloadBytes > before);
        assertEquals(host.id(), real.sender.limitingReceiver());
    }

    @Test
    void joinsNoPartOfTheNewSendersPayloadToTheOldOnes() {
        VirtualGroup group = group(OPEN);
        group.source.dead = true;
        VirtualGroup.Host host = group.join(LAN_RTT);
        host.take(part(1, DataFlags.MORE));
        group.run(SILENCE_NS);
        host.take(part(2, DataFlags.CONTINUES));

        assertEquals(1, replaced(host));
        assertEquals(2, host.local.get(Counter.PACKETS_RECEIVED));
        assertEquals(0, host.payloadBytes);
    }

    private static byte[] part(long session, int flags) {
        UnsafeBuffer packet = new UnsafeBuffer(new byte[100]);
        packet.putLong(0, TfmccHeader.word(TfmccHeader.DATA, DataFlags.toHeader(flags), 0, 0, 0), TfmccHeader.ORDER);
        packet.putLong(TfmccHeader.SESSION_OFFSET, session, TfmccHeader.ORDER);
        return packet.byteArray();
    }

    @ParameterizedTest
    @CsvSource({"false, true", "true, true", "false, false"})
    void aWholeStreamFailsRatherThanBeSpliced(boolean keyed, boolean nextIsWhole) {
        FlowSettings settings = keyed ? KEYED : OPEN;
        VirtualGroup group = group(settings.withWhole(true));
        VirtualGroup.Host host = group.join(settings, 10 * MS);
        group.run(4 * SECOND);
        group.source.dead = true;
        group.run(100 * MS);
        long bytes = host.payloadBytes;
        group.start(settings.withWhole(nextIsWhole), GROUP, 0);

        group.run(SILENCE_NS + 500 * MS);

        assertTrue(bytes > 0);
        assertEquals(bytes, host.payloadBytes);
        assertEquals(
                new Failure(FailureCause.INCOMPLETE, "the sender was restarted before the end of the stream"),
                host.receiver.failure());
    }

    @Test
    void aWholeStreamThatHadNotBegunIsTakenFromTheNewSender() {
        FlowSettings whole = OPEN.withWhole(true);
        VirtualGroup group = group(whole);
        VirtualGroup.Host host = group.join(10 * MS);
        group.run(600 * MS);
        group.source.dead = true;
        group.start(whole, GROUP, 0);

        group.run(6 * SECOND);
        group.idle = true;
        group.run(100 * MS);

        assertNull(host.receiver.failure());
        assertTrue(group.packets > 0);
        assertEquals(group.packets * (1400 - 48), host.payloadBytes);
    }

    @Test
    void aLiveFlowEndsWhenAWholeStreamTakesItsPlace() {
        VirtualGroup group = group(OPEN);
        VirtualGroup.Host host = group.join(10 * MS);
        group.run(3 * SECOND);
        group.source.dead = true;
        group.start(OPEN.withWhole(true), GROUP, 0);

        group.run(SILENCE_NS + 300 * MS);

        assertEquals(FailureCause.PEER_ABORTED, host.receiver.failure().cause());
    }
}
