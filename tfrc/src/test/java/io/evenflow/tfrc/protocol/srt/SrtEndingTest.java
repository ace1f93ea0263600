package io.evenflow.tfrc.protocol.srt;

import static io.evenflow.tfrc.testing.VirtualPath.MS;
import static io.evenflow.tfrc.testing.VirtualPath.SECOND;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotNull;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.flow.PayloadSink;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.Failure;
import io.evenflow.tfrc.stream.LiveStream;
import io.evenflow.tfrc.testing.VirtualPath;
import java.nio.ByteBuffer;
import java.util.HexFormat;
import org.agrona.DirectBuffer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** How an SRT flow ends, and what it then has delivered and counted, in virtual time. */
class SrtEndingTest {
    private final SrtPath path = new SrtPath(true, "", "");
    private boolean ready;

    private LiveStream toSlowSink() {
        LiveStream stream = new LiveStream(1, 10, 120, path);
        PayloadHandler checker = path.receiver.handler;
        path.receiver.handler = new PayloadSink() {
            @Override
            public void onPayload(DirectBuffer buffer, int offset, int length) {
                checker.onPayload(buffer, offset, length);
            }

            @Override
            public boolean isReady() {
                return ready;
            }

            @Override
            public boolean flush() {
                return true;
            }
        };
        return stream;
    }

    private void abortSender() {
        path.sender.connection().abort(new Failure(FailureCause.ABORTED, "stopped"), path.sender.now());
        path.runUntil(() -> path.isIn(Connection.State.CLOSED));
    }

    @Test
    void playsEverythingThoughTheLastPacketIsDueBeforeOthers() {
        LiveStream stream =
                new LiveStream(1, 10, 120, path).open().play(_ -> 1, 1).offerFrame(20);
        path.run(40 * VirtualPath.MS);
        path.fate = packet -> {
            if (SrtPath.word(packet, 0) >= 0) {
                ByteBuffer.wrap(packet.bytes()).putInt(SrtPacket.TIMESTAMP, SrtPath.word(packet, 2) - 80_000);
            }
            return stream.fate(packet);
        };
        stream.offerFrame(1);
        path.run(20 * VirtualPath.MS);
        abortSender();
        assertEquals(30 + 20 + 1, stream.delivered);
    }

    @Test
    void anAbortFailsThePeerWhichCountsTheTailThatItMissed() {
        LiveStream stream = new LiveStream(1, 10, 120, path).open().play(_ -> 10, 1);
        path.run(100 * MS);
        path.fate = packet -> packet.dataIndex() >= 0 ? VirtualPath.DROP : VirtualPath.DELIVER;
        stream.play(_ -> 7, 1.0 / 30);
        abortSender();
        assertEquals(
                new Failure(FailureCause.PEER_ABORTED, "ended the flow: stopped"),
                path.receiver.connection().failure());
        assertEquals(300, stream.delivered);
        assertEquals(7, stream.received(Counter.PACKETS_UNRECOVERED));
        assertEquals(7, stream.sent(Counter.PACKETS_UNACKNOWLEDGED));
    }

    @Test
    void anotherImplementationGetsThePlainShutdown() {
        path.fate = packet -> {
            SrtPath.disguise(packet);
            return VirtualPath.DELIVER;
        };
        path.open();
        abortSender();
        String shutdown = HexFormat.of()
                .formatHex(path.control(SrtPacket.SHUTDOWN).getFirst().bytes());
        assertTrue(shutdown.matches("8005000000000000.{16}00000000"), shutdown);
    }

    @Test
    void countsWhatWasNeverAcknowledgedWhenTheReceiverFallsSilent() {
        LiveStream stream = new LiveStream(1, 10, 120, path).open().play(_ -> 10, 1);
        path.run(100 * MS);
        stream.loss = 1;
        stream.play(_ -> 10, 8);
        assertEquals(FailureCause.TIMED_OUT, path.sender.connection().failure().cause());
        assertTrue(stream.sent(Counter.PACKETS_UNACKNOWLEDGED) > 100);
        assertEquals(
                stream.sent(Counter.PACKETS_SENT) - stream.sent(Counter.REPAIRS_SENT) - 300,
                stream.sent(Counter.PACKETS_UNACKNOWLEDGED));
    }

    @Test
    void closesOnlyOnceASlowSinkHasTakenWhatIsHeld() {
        LiveStream stream = toSlowSink().open().play(_ -> 10, 1);
        path.sender.connection().close(path.sender.now());
        path.run(8 * SECOND);
        assertEquals(Connection.State.CLOSING, path.receiver.connection().state());
        ready = true;
        assertEquals(300, stream.finish().delivered);
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aSlowSinkShutsTheWindowAndOpensItAgain(boolean whole) {
        LiveStream stream = toSlowSink();
        path.settings = path.settings
                .withWhole(whole)
                .withCongestionControl(CongestionControl.NONE)
                .withMaxBitsPerSecond(20_000_000);
        stream.payloadLength = 24;
        stream.open().play(_ -> SrtPacket.MAX_WINDOW / 50, 2).path.run(7 * SECOND);
        // A live stream probes a window that stays shut.
        assertEquals(SrtPacket.MAX_WINDOW, stream.sent(Counter.PAYLOADS_SENT), whole ? 2 : 50);
        ready = true;
        path.run(SECOND);
        stream.offerFrame(10).finish();
        assertTrue(stream.played.get((int) stream.offered - 1));
        assertTrue(!whole || stream.delivered == stream.offered);
    }

    /** Returns the caller's first packet, with another socket ID. */
    private byte[] newCall() {
        return ByteBuffer.wrap(path.log.getFirst().bytes().clone())
                .putInt(40, 12345)
                .array();
    }

    @ParameterizedTest
    @ValueSource(longs = {120, 4000})
    void makesWayForACallerThatRestartsOnTheSamePort(long latencyMs) {
        LiveStream stream = new LiveStream(1, 10, latencyMs, path);
        path.keepsLog = true;
        stream.open().play(_ -> 1, 1);
        stream.loss = 1;
        // A caller repeats its handshake every 250 ms, so the seventh finds the port free.
        for (int call = 0; call < 6; call++) {
            path.listener.take(newCall());
            path.run(250 * MS);
        }
        assertEquals(Connection.State.CLOSED, path.listener.connection().state());
        assertEquals("the peer has restarted", path.listener.failure());
        assertEquals(stream.received(Counter.PACKETS_RECEIVED), stream.delivered);
    }

    @Test
    void strayHandshakesEndNoFlowThatLives() {
        path.open();
        for (int call = 0; call < 40; call++) {
            path.listener.take(newCall());
            path.run(250 * MS);
        }
        path.run(SECOND);
        path.fate = _ -> VirtualPath.DROP;
        path.listener.take(newCall());
        path.run(3 * SECOND);
        assertTrue(path.isIn(Connection.State.OPEN));
    }

    @ParameterizedTest
    @ValueSource(strings = {"", SrtPath.PASSPHRASE})
    void asksAgainAboutACallerThatGotNoAnswer(String options) {
        SrtPath deferring = new SrtPath(true, options, options);
        int[] deferred = {0};
        deferring.fate = packet -> {
            if (SrtPath.word(packet, 0) == SrtPacket.HANDSHAKE
                    && SrtPath.word(packet, 9) == SrtHandshake.CONCLUSION
                    && deferred[0]++ < 5) {
                assertNotNull(deferring.offerToAcceptor(packet.bytes(), VirtualPath.ADDRESS));
                return VirtualPath.DROP;
            }
            return VirtualPath.DELIVER;
        };
        assertNull(deferring.open().client.connection().failure());
    }
}
