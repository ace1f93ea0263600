package io.evenflow.tfrc.stream;

import static io.evenflow.tfrc.testing.VirtualPath.SECOND;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.SharedKey;
import io.evenflow.tfrc.session.PacketFormat;
import io.evenflow.tfrc.testing.VirtualPath;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.HexFormat;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class EncryptionTest {
    private static final SharedKey KEY =
            SharedKey.of("a secret of more than 16 bytes".getBytes(StandardCharsets.UTF_8));

    private static LiveStream encrypted(long seed, boolean clientSends) {
        LiveStream stream = new LiveStream(seed, 50, 200, clientSends);
        VirtualPath path = stream.path;
        path.listener.seed = seed + 10;
        path.settings = path.settings.withKey(KEY);
        path.listenerSettings = path.listenerSettings.withKey(KEY);
        path.keepsLog = true;
        return stream;
    }

    private static String hex(byte[] bytes, int from, int to) {
        return HexFormat.of().formatHex(bytes, from, to);
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void carriesAStreamOverALossyNarrowPathAndShowsNoneOfIt(boolean clientSends) {
        LiveStream stream = encrypted(1, clientSends);
        stream.loss = 0.02;
        stream.path.pathLimit = 1232;
        stream.open().play(LiveStream.CAMERA, 2).finish();
        assertEquals(stream.offered, stream.delivered);
        // The payloads are nearly all zeros.
        assertTrue(stream.path.sent(PacketFormat.DATA).stream()
                .noneMatch(
                        packet -> hex(packet.bytes(), 56, packet.bytes().length).contains("0".repeat(16))));
    }

    @Test
    void dropsAndCountsWhatIsAlteredOrReplayed() {
        LiveStream stream = encrypted(1, true).open().play(_ -> 1, 1);
        byte[] sent = stream.path.sent(PacketFormat.DATA).getFirst().bytes();
        // The flags, the round trip, the sequence number, the time, both ends of the counter, the tag and the text.
        int[] places = {3, 7, 23, 31, 32, 39, 40, 56, sent.length - 1};
        for (int place : places) {
            byte[] altered = sent.clone();
            altered[place] ^= 1;
            stream.path.receiver.take(altered);
        }
        stream.path.receiver.take(Arrays.copyOf(sent, 40));
        stream.path.receiver.take(sent);
        stream.play(_ -> 1, 1).finish();
        assertEquals(places.length + 1, stream.received(Counter.AUTHENTICATION_FAILURES));
        assertEquals(1, stream.received(Counter.PACKETS_DUPLICATED));
        assertEquals(60, stream.delivered);
    }

    @Test
    void eachConnectionHasItsOwnKeys() {
        byte[] first = encrypted(1, true)
                .open()
                .play(_ -> 1, 1)
                .path
                .sent(PacketFormat.DATA)
                .getFirst()
                .bytes();
        // The same client, and so the same connection ID and first header.
        LiveStream other = encrypted(2, true).open();
        other.path.receiver.take(first);
        assertEquals(1, other.received(Counter.AUTHENTICATION_FAILURES));
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "true|refused: the end that connects encrypts, and the listener does not",
                "false|refused: the listener encrypts, and the end that connects does not"
            })
    void neverFallsBackToPlainText(boolean clientEncrypts, String failure) {
        VirtualPath path = new VirtualPath(true).keyed(KEY);
        path.settings = path.settings.withEncryption(clientEncrypts);
        path.listenerSettings = path.listenerSettings.withEncryption(!clientEncrypts);
        path.connect().run(SECOND);
        assertEquals(
                failure + "; pass --encrypt to the end that does not, or --no-encrypt to the end that does"
                        + " (in Java, withEncryption)",
                path.client.failure());
        assertEquals(
                FailureCause.AUTHENTICATION, path.client.connection().failure().cause());
        assertNull(path.listener.connection);
    }

    @Test
    void aGrantThatAsksForEncryptionDoesNotGetPlainText() {
        VirtualPath path = new VirtualPath(true).keyed(KEY);
        path.grant = asked -> asked.withEncryption(true);
        assertThrows(IllegalArgumentException.class, () -> path.connect().run(SECOND));
    }

    @Test
    void aKeyEncryptsUnlessThatIsTurnedOffBeforeOrAfter() {
        FlowSettings none = FlowSettings.defaults();
        assertFalse(none.encryption());
        assertTrue(none.withKey(KEY).encryption());
        assertFalse(none.withKey(KEY).withEncryption(false).encryption());
        assertFalse(none.withEncryption(false).withKey(KEY).encryption());
    }

    /** Release 0.2.0 gives the reason alone. */
    @Test
    void addsWhatToChangeToARefusalThatLacksIt() {
        VirtualPath path = new VirtualPath(true);
        path.refusal = "the end that connects encrypts, and the listener does not";
        path.connect().run(SECOND);
        assertTrue(path.client.failure().contains("--no-encrypt"), path.client.failure());
    }
}
