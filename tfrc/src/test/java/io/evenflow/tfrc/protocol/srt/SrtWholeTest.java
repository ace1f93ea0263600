package io.evenflow.tfrc.protocol.srt;

import static io.evenflow.tfrc.testing.VirtualPath.MS;
import static io.evenflow.tfrc.testing.VirtualPath.SECOND;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FailureCause;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tfrc.core.send.PayloadReader;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.stream.LiveStream;
import io.evenflow.tfrc.testing.VirtualPath;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Whole streams over SRT, in virtual time. {@code SeededFileTest} sends them through random faults. */
class SrtWholeTest {
    private static final int TSBPDSND = 0x01;

    private SrtPath path = new SrtPath(true, "", "");

    private LiveStream file(long rttMs) {
        path.settings = path.settings.withWhole(true);
        return new LiveStream(1, rttMs, 120, path);
    }

    private void withDeadlines(LiveStream stream) {
        path.fate = packet -> {
            SrtPath.disguise(packet);
            return stream.fate(packet);
        };
    }

    private void sendThroughOutage(LiveStream stream, long outageMs) {
        stream.loss = 0.02;
        stream.open().offerFrame(10_000).path.run(2 * SECOND);
        assertTrue(stream.sent(Counter.PAYLOADS_SENT) < stream.offered);
        stream.loss = 1;
        path.run(outageMs * MS);
        stream.loss = 0.02;
    }

    @ParameterizedTest
    @CsvSource({"400, false", "4000, false", "400, true"})
    void waitsOutAnOutage(long outageMs, boolean receiverHasDeadlines) {
        LiveStream stream = file(50);
        if (receiverHasDeadlines) {
            withDeadlines(stream);
        }
        sendThroughOutage(stream, outageMs);
        stream.finish();
        assertEquals(stream.offered, stream.delivered);
    }

    @Test
    void failsIfAReceiverWithDeadlinesHasGivenPacketsUp() {
        LiveStream stream = file(50);
        withDeadlines(stream);
        path.settings = TestLimits.withPacketLimit(path.settings, 10_000);
        sendThroughOutage(stream, 3000);
        path.runUntil(() -> path.isIn(Connection.State.CLOSED));
        assertTrue(stream.delivered < stream.offered);
        assertEquals(FailureCause.INCOMPLETE, path.client.connection().failure().cause());
    }

    @ParameterizedTest
    @CsvSource({"1e6, 1, 50", "5e6, 1, 20", "5e6, 50, 14", "50e6, 40, 20"})
    void fillsALinkWithoutFloodingIt(double bitsPerSecond, long rttMs, long queueMs) {
        LiveStream stream = file(rttMs);
        stream.bitsPerSecond = bitsPerSecond;
        stream.queueNs = queueMs * MS;
        stream.open().offerFrame((int) (10 * bitsPerSecond / 8 / LiveStream.PAYLOAD));
        assertTrue(path.runUntil(() -> stream.delivered == stream.offered) < 10 * SECOND / 0.85);
        assertTrue(stream.packetsDropped < 0.1 * stream.packetsSent, stream.packetsDropped + " dropped");
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aListenerSendsWholeIfItsSettingsOrItsGrantSaySo(boolean byGrant) {
        path = new SrtPath(false, "", "");
        path.listenerSettings = path.listenerSettings.withWhole(!byGrant);
        path.grant = asked -> asked.withWhole(byGrant);
        path.open();
        assertTrue(path.sender.connection().settings().whole());
        assertTrue(path.receiver.connection().settings().whole());
    }

    @ParameterizedTest
    @CsvSource({"0x010500, 0, true, 2000", "0x010401, 0x80, true, 2000", "0x010402, 0x80, false, 120"})
    void aListenerDropsTheDeadlinesOnlyForACallerThatFollows(
            int version, int callerFlags, boolean timed, long latencyMs) {
        path = new SrtPath(false, "", "");
        path.listenerSettings = path.listenerSettings.withWhole(true);
        path.fate = packet -> {
            SrtPath.changeFlags(packet, SrtPath.EVENFLOW_FLAG | SrtPath.FILTER_FLAG, callerFlags);
            if (packet.bytes().length > 72) {
                ByteBuffer.wrap(packet.bytes()).putInt(68, version);
            }
            return VirtualPath.DELIVER;
        };
        path.open();
        assertEquals(timed, (SrtPath.word(path.control(SrtPacket.HANDSHAKE).getLast(), 18) & TSBPDSND) != 0);
        assertEquals(
                Duration.ofMillis(latencyMs),
                path.receiver.connection().settings().latency());
    }

    /** That is what gosrt's listener does. The round trip is so long that it is asked, and answers, twice. */
    @Test
    void callsAgainWithDeadlinesIfTheListenerRejectsAStreamWithout() {
        LiveStream stream = file(300);
        path.fate = packet -> {
            boolean conclusion = SrtPath.word(packet, 0) == SrtPacket.HANDSHAKE
                    && SrtPath.word(packet, 9) == SrtHandshake.CONCLUSION;
            if (conclusion && (SrtPath.word(packet, 18) & TSBPDSND) == 0) {
                // A flow window of 0 makes our own listener reject it as rogue.
                ByteBuffer.wrap(packet.bytes()).putInt(32, 0);
            }
            SrtPath.disguise(packet);
            return VirtualPath.DELIVER;
        };
        stream.open().offerFrame(100).finish();
        assertEquals(100, stream.delivered);
        assertEquals(
                Duration.ofSeconds(2), path.listener.connection().settings().latency());
    }

    /** libsrt's flow window is 8,192 packets, and its empty buffer has room for 8,191. */
    @Test
    void endsOnlyOnceLibsrtsApplicationHasReadEverything() {
        path.initialSequence = 1000;
        path.settings = path.settings.withWhole(true);
        path.fate = packet -> {
            if (packet.from().equals(path.listener) && SrtPath.word(packet, 0) == SrtPacket.HANDSHAKE) {
                SrtPath.changeFlags(packet, SrtPath.EVENFLOW_FLAG, SrtPath.FILTER_FLAG);
                ByteBuffer.wrap(packet.bytes()).putInt(32, 8192);
            }
            return SrtPath.word(packet, 0) == SrtPacket.ACK ? VirtualPath.DROP : VirtualPath.DELIVER;
        };
        int[] left = {5};
        path.pace((_, _, _) -> left[0]-- > 0 ? 100 : PayloadReader.END).open().run(100 * MS);
        assertTrue(path.data().stream().allMatch(packet -> (SrtPath.word(packet, 1) >> 29 & 1) == 1), "in order");

        path.sender.take(path.forge(path.sender, SrtPacket.ACK, 1005, 10_000, 0, 8190));
        path.run(3 * SECOND);
        assertEquals(Connection.State.OPEN, path.sender.connection().state());
        assertEquals(List.of(), path.control(SrtPacket.ACKACK));

        path.sender.take(path.forge(path.sender, SrtPacket.ACK, 1005, 10_000, 0, 8191));
        path.runUntil(() -> path.isIn(Connection.State.CLOSED));
        assertFalse(path.control(SrtPacket.ACKACK).isEmpty());
        assertNull(path.sender.connection().failure());
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aReceiverThatWantsALiveStreamWholeFailsOnceItGivesUpAPacket(boolean loses) {
        path.initialSequence = 1000;
        path.listenerSettings = path.listenerSettings.withWhole(true);
        LiveStream stream = new LiveStream(1, 20, 120, path);
        path.fate = packet -> loses && SrtPath.word(packet, 0) == 1050 ? VirtualPath.DROP : VirtualPath.DELIVER;
        stream.open().play(_ -> 10, 1);
        if (loses) {
            assertEquals(
                    FailureCause.INCOMPLETE,
                    path.listener.connection().failure().cause());
            assertEquals(
                    FailureCause.PEER_ABORTED,
                    path.client.connection().failure().cause());
        } else {
            assertEquals(300, stream.finish().delivered);
        }
    }
}
