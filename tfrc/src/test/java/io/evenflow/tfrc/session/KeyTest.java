package io.evenflow.tfrc.session;

import static io.evenflow.tfrc.testing.VirtualPath.ADDRESS;
import static io.evenflow.tfrc.testing.VirtualPath.DELIVER;
import static io.evenflow.tfrc.testing.VirtualPath.DROP;
import static io.evenflow.tfrc.testing.VirtualPath.MS;
import static io.evenflow.tfrc.testing.VirtualPath.SECOND;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.SharedKey;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.Failure;
import io.evenflow.tfrc.testing.VirtualPath;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.security.GeneralSecurityException;
import java.util.Arrays;
import java.util.List;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;
import org.agrona.concurrent.UnsafeBuffer;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

public class KeyTest {
    private static final byte[] SECRET = "0123456789abcdef".getBytes(StandardCharsets.UTF_8);
    public static final SharedKey KEY = SharedKey.of(SECRET);

    private final VirtualPath path = new VirtualPath(true).keyed(KEY);

    private static byte[] hmac(byte[] key, byte[] message) throws GeneralSecurityException {
        Mac mac = Mac.getInstance("HmacSHA256");
        mac.init(new SecretKeySpec(key, "HmacSHA256"));
        return mac.doFinal(message);
    }

    private static List<VirtualPath.Packet> control(VirtualPath run) {
        return run.log.stream()
                .filter(packet -> packet.type() != PacketFormat.DATA)
                .toList();
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void everyControlPacketCarriesTheDocumentedTag(boolean clientSends) throws GeneralSecurityException {
        VirtualPath run = new VirtualPath(clientSends).keyed(KEY).open();
        run.send(30, false);
        run.finish(run.sender);
        byte[] key = hmac(SECRET, "evenflow native wire 1".getBytes(StandardCharsets.UTF_8));
        for (VirtualPath.Packet packet : control(run)) {
            // A probe's padding follows its trailer.
            byte[] bytes = packet.type() == PacketFormat.PROBE ? Arrays.copyOf(packet.bytes(), 64) : packet.bytes();
            int signed = bytes.length - 16;
            ByteBuffer message =
                    ByteBuffer.allocate(8 + signed).putLong(packet.from().equals(run.client) ? 1 : 2);
            byte[] tag = hmac(key, message.put(bytes, 0, signed).array());
            assertEquals(1, bytes[2]);
            assertArrayEquals(Arrays.copyOf(tag, 16), Arrays.copyOfRange(bytes, signed, bytes.length));
        }
        assertEquals(30, run.receiver.payloads);
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void anyOneControlPacketMayBeLostRepeatedOrLate(boolean clientSends) {
        for (long[] fate : List.of(DROP, new long[] {0, MS}, new long[] {300 * MS})) {
            for (int nth = 1; nth <= 20; nth++) {
                VirtualPath run = new VirtualPath(clientSends).keyed(KEY);
                int chosen = nth;
                run.fate = p -> p.type() != PacketFormat.DATA && control(run).size() == chosen ? fate : DELIVER;
                run.open().send(20, false);
                run.finish(run.sender);
                assertEquals(0, run.client.local.get(Counter.AUTHENTICATION_FAILURES));
                assertEquals(0, run.listener.local.get(Counter.AUTHENTICATION_FAILURES));
            }
        }
    }

    @ParameterizedTest
    @CsvSource({
        "a,b,3000,no authentic answer in 3 s: it seems that the server has a different key",
        "a,,3000,no authentic answer in 3 s: it seems that the server has no key",
        ",b,10,'refused: the server needs a key, and none was given'"
    })
    void aWrongOrMissingKeyIsNamedAndCounted(@Nullable String ours, @Nullable String theirs, long ms, String failure) {
        VirtualPath run = new VirtualPath(true);
        run.settings = withKeyOf(ours);
        run.listenerSettings = withKeyOf(theirs);
        run.connect();
        assertEquals(ms * MS, run.runUntil(() -> run.sending().state() == Connection.State.CLOSED));
        assertEquals(failure, run.client.failure());
        assertNull(run.listener.connection);
        assertEquals(run.sent(PacketFormat.HELLO).size(), run.acceptorStats.get(Counter.AUTHENTICATION_FAILURES));
        assertTrue(run.sent(PacketFormat.REFUSE).getLast().bytes().length < 83, "longer than the shortest HELLO");
    }

    private static FlowSettings withKeyOf(@Nullable String letter) {
        return letter == null
                ? FlowSettings.defaults()
                : FlowSettings.defaults().withKey(SharedKey.of(letter.repeat(16).getBytes(StandardCharsets.UTF_8)));
    }

    @Test
    void anUnsignedRefusalDoesNotStopTheHandshake() {
        VirtualPath keyless = new VirtualPath(true);
        keyless.refusal = "go away";
        keyless.connect().run(SECOND);
        path.connect().client.take(keyless.sent(PacketFormat.REFUSE).getLast().bytes());
        path.runUntil(() -> path.isIn(Connection.State.OPEN));
        assertEquals(1, path.client.local.get(Counter.AUTHENTICATION_FAILURES));
    }

    @Test
    void feedbackWithAnyBitChangedIsDropped() {
        path.open().fate = packet -> packet.type() == PacketFormat.FEEDBACK ? DROP : DELIVER;
        path.send(20, false);
        byte[] real = path.sent(PacketFormat.FEEDBACK).getLast().bytes();
        for (int bit = 0; bit < 8 * real.length; bit++) {
            byte[] forged = real.clone();
            forged[bit / 8] ^= (byte) (1 << bit % 8);
            path.sender.take(forged);
        }
        assertEquals(0, path.sender.feedbacks);
        path.sender.take(real);
        assertEquals(1, path.sender.feedbacks);
    }

    @Test
    void replaysAndReflectionsWithinASessionDoNothing() {
        path.open().send(30, false);
        path.run(100 * MS);
        long feedbacks = path.sender.feedbacks;
        List<VirtualPath.Packet> packets = control(path);
        for (VirtualPath.Packet packet : packets) {
            path.client.take(packet.bytes());
            path.listener.take(packet.bytes());
        }
        path.run(100 * MS);
        assertEquals(packets.size(), control(path).size());
        assertEquals(feedbacks, path.sender.feedbacks);
        assertEquals(
                packets.size(),
                path.client.local.get(Counter.AUTHENTICATION_FAILURES)
                        + path.listener.local.get(Counter.AUTHENTICATION_FAILURES));
        packets.forEach(packet -> assertNull(path.offerToAcceptor(packet.bytes(), ADDRESS)));
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void anotherSessionIsUselessEvenWithTheSameIdAndTimes(boolean clientSends) {
        VirtualPath old = new VirtualPath(clientSends).keyed(KEY).open();
        old.send(30, false);
        old.receiver.connection().abort(new Failure(FailureCause.OTHER, "stop"), old.nowNs);
        VirtualPath fresh = new VirtualPath(clientSends).keyed(KEY);
        fresh.listener.seed = 99;
        fresh.connect();
        assertNull(fresh.offerToAcceptor(old.sent(PacketFormat.HELLO).getLast().bytes(), new UnsafeBuffer(ADDRESS)));
        fresh.runUntil(() -> fresh.isIn(Connection.State.OPEN));
        fresh.fate = packet -> packet.type() == PacketFormat.FEEDBACK ? DROP : DELIVER;
        fresh.send(30, false);
        old.sent(PacketFormat.FEEDBACK).forEach(packet -> fresh.sender.take(packet.bytes()));
        fresh.sender.take(old.sent(PacketFormat.ABORT).getLast().bytes());
        assertEquals(0, fresh.sender.feedbacks);
        assertEquals(
                old.sent(PacketFormat.FEEDBACK).size() + 1, fresh.sender.local.get(Counter.AUTHENTICATION_FAILURES));
        assertTrue(fresh.isIn(Connection.State.OPEN));
    }

    @Test
    void aRefusedHelloCannotBeReplayedButALostRefusalIsRepeated() {
        path.refusal = "full";
        path.fate = p -> p.type() == PacketFormat.REFUSE
                        && path.sent(PacketFormat.REFUSE).size() == 1
                ? DROP
                : DELIVER;
        path.connect().run(SECOND);
        assertEquals("refused: full", path.client.failure());
        path.sent(PacketFormat.HELLO).forEach(hello -> assertNull(path.offerToAcceptor(hello.bytes(), ADDRESS)));
    }
}
