package io.evenflow.tfrc.protocol.srt;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.spi.ConnectionRequest;
import io.evenflow.tfrc.core.spi.HandshakeAcceptor;
import io.evenflow.tfrc.core.spi.StreamRouter;
import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tfrc.testing.VirtualPath;
import java.util.List;
import java.util.SplittableRandom;
import org.agrona.concurrent.UnsafeBuffer;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;

/** Listeners that share a port, with no socket or clock. */
class SrtRouterTest {
    private static final int CONCLUSION_INDEX = 2;
    private static final int SOCKET_ID = 40;
    private static final int COOKIE = 44;

    private final SrtPath host = new SrtPath(true, "", "");
    private final UnsafeBuffer reply = new UnsafeBuffer(new byte[SrtPacket.MAX_LENGTH]);
    private final SplittableRandom random = new SplittableRandom(1);
    private final HandshakeAcceptor news = listen("streamid=news&passphrase=news-secret");
    private final HandshakeAcceptor film = listen("streamid=film+1&passphrase=film-secret");
    private final StreamRouter router = new SrtRouter();
    private int callers;

    SrtRouterTest() {
        router.add(news);
        router.add(film);
    }

    private HandshakeAcceptor listen(String options) {
        return host.wireOf(options, random)
                .listen(
                        (buffer, offset, length) -> reply.putBytes(0, buffer, offset, length),
                        new Measurements(),
                        FlowSettings.defaults());
    }

    private @Nullable ConnectionRequest deliver(UnsafeBuffer datagram) {
        return router.route(datagram, 0, datagram.capacity(), VirtualPath.ADDRESS, 0)
                .onDatagram(datagram, 0, datagram.capacity(), VirtualPath.ADDRESS, 0, 0, 0);
    }

    /** Makes so many calls at one instant, each with a socket ID of its own, and returns how many were admitted. */
    private int call(String options, int times) {
        List<VirtualPath.Packet> handshake = new SrtPath(true, options, options).open().log;
        deliver(new UnsafeBuffer(handshake.getFirst().bytes()));
        UnsafeBuffer conclusion =
                new UnsafeBuffer(handshake.get(CONCLUSION_INDEX).bytes());
        conclusion.putInt(COOKIE, reply.getInt(COOKIE));
        int admitted = 0;
        for (int i = 0; i < times; i++) {
            conclusion.putInt(SOCKET_ID, ++callers);
            admitted += deliver(conclusion) == null ? 0 : 1;
        }
        return admitted;
    }

    @Test
    void wrongPassphrasesUseUpOnlyTheirOwnStreamsChecks() {
        assertEquals(0, call("streamid=news&passphrase=wrong-secret", 100));
        assertEquals(0, call("streamid=news&passphrase=news-secret", 1));
        assertEquals(1, call("streamid=film+1&passphrase=film-secret", 1));
    }

    @Test
    void unknownStreamIdsUseUpNoChecks() {
        assertEquals(0, call("streamid=other&passphrase=wrong-secret", 100));
        assertEquals(1, call("streamid=news&passphrase=news-secret", 1));
    }

    @Test
    void theListenerWhoseIdWasMisreadExplainsTheRefusal() {
        assertEquals(0, call("streamid=film%201&passphrase=film-secret", 1));
        assertTrue(String.valueOf(film.takeRefusal()).contains("ffmpeg reads a '+'"));
    }

    @Test
    void anotherListenerAnswersInductionsOnceTheFirstHasGone() {
        router.remove(news);
        assertEquals(1, call("streamid=film+1&passphrase=film-secret", 1));
    }

    @Test
    void theCallerOfAClosedStreamIsToldThatItsIdIsUnknown() {
        router.remove(news);
        assertEquals(0, call("streamid=news", 1));
        assertTrue(String.valueOf(film.takeRefusal()).endsWith("code 1404)"));
    }
}
