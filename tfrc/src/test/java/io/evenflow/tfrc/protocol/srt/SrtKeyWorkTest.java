package io.evenflow.tfrc.protocol.srt;

import static io.evenflow.tfrc.testing.VirtualPath.MS;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.HandshakeAcceptor;
import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tfrc.stream.LiveStream;
import io.evenflow.tfrc.testing.VirtualPath;
import java.nio.ByteBuffer;
import java.util.SplittableRandom;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Keys that take time to make, in virtual time. */
class SrtKeyWorkTest {
    private static final String ROTATING = SrtPath.PASSPHRASE + "&kmrefreshrate=300&kmpreannounce=100";

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void slowKeysDelayTheHandshakeAndNoPayload(boolean callerSends) {
        SrtPath path = new SrtPath(callerSends, ROTATING, ROTATING).withKeysAfter(80 * MS);
        LiveStream stream = new LiveStream(1, 20, 120, path);
        path.keepsLog = true;
        stream.open().play(LiveStream.CAMERA, 3).finish();
        assertEquals(stream.offered, stream.delivered);
        assertEquals(130, stream.delaysNs.getMinValue() / 1e6, 1);
        assertEquals(130, stream.delaysNs.getMaxValue() / 1e6, 1);
        assertTrue(path.control(SrtPacket.KEY_RESPONSE).size() >= 4);
    }

    /** gosrt never repeats its conclusion. Two round trips take 20 ms, and each end's keys 50 ms. */
    @Test
    void aListenerAnswersOnceItHasTheKeysWithoutBeingAskedAgain() {
        SrtPath path = new SrtPath(true, SrtPath.PASSPHRASE, SrtPath.PASSPHRASE).withKeysAfter(50 * MS);
        assertEquals(120, path.connect().runUntil(() -> path.isIn(Connection.State.OPEN)) / 1e6, 3);
    }

    @Test
    void copiesOfARequestThatIsBeingCheckedOpenOneFlow() {
        SrtPath path = new SrtPath(true, SrtPath.PASSPHRASE, SrtPath.PASSPHRASE).withKeysAfter(600 * MS);
        int[] granted = {0};
        path.grant = asked -> {
            granted[0]++;
            return asked;
        };
        path.open().run(2000 * MS);
        assertEquals(1, granted[0]);
    }

    @Test
    void workThatAFullWorkerTurnsAwayIsOfferedAgain() {
        SrtPath path = new SrtPath(true, SrtPath.PASSPHRASE, SrtPath.PASSPHRASE);
        int[] offers = {0};
        path.keyWorker = work -> {
            boolean takes = ++offers[0] % 10 == 0;
            if (takes) {
                work.run();
            }
            return takes;
        };
        assertNull(path.open().client.connection().failure());
    }

    /** The sender is told that its key is confirmed as soon as it has announced it, as libsrt assumes. */
    @Test
    void aPacketUnderAKeyThatIsStillBeingOpenedIsRepairedAndNeverGarbled() {
        String options = SrtPath.PASSPHRASE + "&kmrefreshrate=200&kmpreannounce=1";
        SrtPath path = new SrtPath(true, options, options).withKeysAfter(50 * MS);
        LiveStream stream = new LiveStream(1, 10, 400, path);
        path.keepsLog = true;
        path.fate = packet -> {
            if (SrtPath.word(packet, 0) == SrtPacket.KEY_REQUEST) {
                byte[] response = ByteBuffer.wrap(packet.bytes().clone())
                        .put(path.forge(path.sender, SrtPacket.KEY_RESPONSE))
                        .array();
                path.later(MS, () -> path.sender.take(response));
            }
            return VirtualPath.DELIVER;
        };
        stream.open().play(_ -> 10, 3).finish();
        assertEquals(stream.offered, stream.delivered);
        assertTrue(stream.received(Counter.PACKETS_REPAIRED) > 0);
    }

    @Test
    void thirtyTwoCallersAtMostWaitForTheirChecks() {
        SrtPath path = new SrtPath(true, SrtPath.PASSPHRASE, SrtPath.PASSPHRASE);
        UnsafeBuffer request = new UnsafeBuffer(path.open().log.get(2).bytes());
        // The same seed gives the same cookies.
        path.keyWorker = _ -> true;
        Measurements counts = new Measurements();
        HandshakeAcceptor acceptor = path.wireOf(SrtPath.PASSPHRASE, new SplittableRandom(path.listener.seed))
                .listen((_, _, _) -> {}, counts, FlowSettings.defaults());
        int waiting = 0;
        for (int caller = 1; caller <= 50; caller++) {
            request.putInt(40, caller);
            assertNull(acceptor.onDatagram(
                    request, 0, request.capacity(), VirtualPath.ADDRESS, 0, 0, path.nowNs + caller * 100 * MS));
            waiting += acceptor.takeSuspended() == null ? 0 : 1;
        }
        assertEquals(32, waiting);
        assertEquals(18, counts.get(Counter.DATAGRAMS_IGNORED));
    }
}
