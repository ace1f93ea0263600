package io.evenflow.tfrc.protocol.srt;

import static io.evenflow.tfrc.testing.VirtualPath.MS;
import static io.evenflow.tfrc.testing.VirtualPath.SECOND;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.FailureCause;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.stream.LiveStream;
import io.evenflow.tfrc.testing.VirtualPath;
import java.util.HashSet;
import java.util.HexFormat;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;

/** The caller chooses the first key and sequence number, so a listener that sends must not rely on them being new. */
class SrtReplayTest {
    private final SrtPath path = listenerSends();

    private static SrtPath listenerSends() {
        return new SrtPath(false, SrtPath.PASSPHRASE, SrtPath.PASSPHRASE);
    }

    /** A caller with the same seed repeats its handshake byte for byte, with the cookie of each new listener. */
    @Test
    void aReplayedHandshakeGetsAnotherKeystream() {
        Set<String> keystreams = new HashSet<>();
        Set<String> keyMaterial = new HashSet<>();
        for (int seed = 10; seed < 13; seed++) {
            SrtPath run = listenerSends();
            run.listener.seed = seed;
            LiveStream stream = new LiveStream(1, 20, 120, run);
            run.keepsLog = true;
            stream.open().play(_ -> 1, 0.3).finish();
            assertEquals(stream.offered, stream.delivered);
            byte[] conclusion = run.control(SrtPacket.HANDSHAKE).get(2).bytes();
            keyMaterial.add(HexFormat.of().formatHex(conclusion, conclusion.length - 40, conclusion.length));
            // These bytes of each payload are zeros.
            run.data().forEach(packet -> keystreams.add(HexFormat.of().formatHex(packet.bytes(), 48, 64)));
        }
        assertEquals(1, keyMaterial.size());
        assertEquals(3 * 9, keystreams.size());
    }

    @Test
    void opensThoughAnnouncementsAndConfirmationsAreLost() {
        int[] seen = {0};
        path.fate = packet -> SrtPath.word(packet, 0) == SrtPacket.KEY_REQUEST && ++seen[0] <= 2
                        || SrtPath.word(packet, 0) == SrtPacket.KEY_RESPONSE && seen[0] <= 4
                ? VirtualPath.DROP
                : VirtualPath.DELIVER;
        assertTrue(path.connect().runUntil(() -> path.isIn(Connection.State.OPEN)) < 200 * MS);
        assertEquals(5, seen[0]);
    }

    @Test
    void aCallerThatConfirmsNoKeyGetsNoDataAndAShutdown() {
        path.fate =
                packet -> SrtPath.word(packet, 0) == SrtPacket.KEY_RESPONSE ? VirtualPath.DROP : VirtualPath.DELIVER;
        path.settings = path.settings.withMaxBitsPerSecond(1_000_000);
        path.pace((_, _, length) -> length).connect().run(3 * SECOND + 200 * MS);
        assertTrue(path.isIn(Connection.State.CLOSED));
        assertEquals(
                FailureCause.TIMED_OUT, path.listener.connection().failure().cause());
        assertEquals(List.of(), path.data());
    }
}
