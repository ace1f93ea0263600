package io.evenflow.tfrc.protocol.srt;

import static io.evenflow.tfrc.testing.VirtualPath.MS;
import static io.evenflow.tfrc.testing.VirtualPath.SECOND;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotNull;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.ConnectionRequest;
import io.evenflow.tfrc.core.spi.Failure;
import io.evenflow.tfrc.core.spi.HandshakeAcceptor;
import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tfrc.testing.VirtualPath;
import java.lang.management.ManagementFactory;
import java.nio.ByteBuffer;
import java.util.HexFormat;
import java.util.SplittableRandom;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class SrtHandshakeTest {
    private static final HexFormat HEX = HexFormat.of();

    private static SrtPath failed(String caller, String listener) {
        SrtPath path = new SrtPath(true, caller, listener);
        path.connect().runUntil(() -> path.client.connection().state() == Connection.State.CLOSED);
        return path;
    }

    /** Returns a caller's conclusion, with a good cookie, that has not reached the listener. */
    private static byte[] conclusion(SrtPath path) {
        path.fate = packet -> SrtPath.word(packet, 9) == -1 ? VirtualPath.DROP : VirtualPath.DELIVER;
        path.connect().run(20 * MS);
        return path.log.getLast().bytes();
    }

    private static int rejectCode(SrtPath path, byte[] request) {
        assertNull(path.offerToAcceptor(request, VirtualPath.ADDRESS));
        return SrtPath.word(path.log.getLast(), 9) - 1000;
    }

    private static byte[] extended(byte[] packet, String hex) {
        return HEX.parseHex(HEX.formatHex(packet) + hex);
    }

    /** By figures 5 to 8 of the draft. Its example of a stream ID has each word's bytes reversed. */
    @Test
    void writesTheCallersPacketsAsTheDraftLaysThemOut() {
        SrtPath path = new SrtPath(true, "rcvlatency=300&peerlatency=200&streamid=STREAM", "");
        path.initialSequence = 0x1234_5678;
        path.open();
        String id = HEX.toHexDigits(SrtPath.word(path.log.getFirst(), 10));
        String cookie = HEX.toHexDigits(SrtPath.word(path.log.get(1), 11));
        String address = "020200c0" + "0".repeat(24);
        assertEquals(
                "80000000" + "0".repeat(24) + "00000004" + "00000002" + "12345678000005dc0000af3a" + "00000001" + id
                        + "00000000" + address,
                HEX.formatHex(path.log.getFirst().bytes()));
        assertEquals(0x4A17, SrtPath.word(path.log.get(1), 5));
        assertEquals(
                "00000005" + "00000005" + "12345678000005dc0000af3a" + "ffffffff" + id + cookie + address
                        + "0001000300010500400000bf012c00c8" + "000500024552545300004d41",
                HEX.formatHex(path.log.get(2).bytes()).substring(32));
    }

    @ParameterizedTest
    @CsvSource({
        "true, '', '', 120",
        "true, latency=50, latency=300, 300",
        "false, latency=0.4s, latency=0, 400",
        "true, latency=80000us, latency=20ms, 80",
        "true, peerlatency=500&rcvlatency=900, '', 500",
        "true, sndlatency=200, '', 200",
        "false, sndlatency=900, sndlatency=300, 300",
        "false, peerlatency=500&rcvlatency=900, '', 900",
        "true, '', rcvlatency=200&peerlatency=700, 200"
    })
    void agreesOnTheLargerLatencyForTheStreamsDirection(boolean callerSends, String caller, String listener, long ms) {
        VirtualPath path = new SrtPath(callerSends, caller, listener).open();
        assertEquals(ms, path.client.connection().settings().latency().toMillis());
        assertEquals(ms, path.listener.connection().settings().latency().toMillis());
    }

    @Test
    void agreesOnTheSmallerMtu() {
        VirtualPath path = new SrtPath(true, "", "mss=1360").open();
        assertEquals(1332, path.client.connection().settings().datagramLength());
    }

    @ParameterizedTest
    @CsvSource({
        "true, '', '', 16",
        "true, '', &pbkeylen=32, 32",
        "true, &pbkeylen=24, &pbkeylen=32, 24",
        "false, &pbkeylen=24, &pbkeylen=32, 32",
        "false, &pbkeylen=32, &pbkeylen=16, 16",
        "false, &pbkeylen=24, '', 24"
    })
    void theListenersKeyLengthWinsUnlessTheCallerSendsAsInLibsrt(
            boolean callerSends, String caller, String listener, int bytes) {
        SrtPath path = new SrtPath(callerSends, SrtPath.PASSPHRASE + caller, SrtPath.PASSPHRASE + listener);
        path.open();
        assertEquals(bytes / 8, SrtPath.word(path.log.get(2), 5) >> 16);
        assertTrue(path.listener.connection().settings().encryption());
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "passphrase=0123456789|passphrase=9876543210|AUTHENTICATION|"
                        + "the two ends have different passphrases (SRT reject code 10)",
                "''|passphrase=9876543210|AUTHENTICATION|"
                        + "the listener has a passphrase, and the caller has none (SRT reject code 11)",
                "passphrase=0123456789|''|AUTHENTICATION|"
                        + "the caller has a passphrase, and the listener has none (SRT reject code 11)",
                "streamid=b|streamid=a|REFUSED|the listener does not take the stream ID 'b' (SRT reject code 1404)"
            })
    void saysWhyItWasRefused(String caller, String listener, FailureCause cause, String reason) {
        assertEquals(
                new Failure(cause, "refused: " + reason),
                failed(caller, listener).client.connection().failure());
    }

    @ParameterizedTest
    @CsvSource({"not now, 1403", "409 camera 1 is on the air, 1409", "4090 is no status, 1403"})
    void carriesAnAcceptorsReasonAndItsStatus(String reason, int code) {
        SrtPath path = new SrtPath(true, "", "");
        path.refusal = reason;
        path.connect().run(SECOND);
        assertEquals("refused: " + reason + " (SRT reject code " + code + ")", path.client.failure());
    }

    @ParameterizedTest
    @CsvSource({
        "'#!::r=cam,m=request', '', false",
        "'#!::m=publish', peer=receives, true",
        "m=request, '', true",
        "'#!::r=a%26b', peer=receives, false"
    })
    void readsTheDirectionFromAStreamIdThatGivesIt(String id, String listener, boolean sends) {
        SrtPath path = new SrtPath(true, "streamid=" + id, listener);
        ConnectionRequest request = path.offerToAcceptor(conclusion(path), VirtualPath.ADDRESS);
        assertEquals(sends, request.peerSends());
        assertEquals(id.replace("%26", "&"), request.settings().streamId());
    }

    /** The codes are those of the draft's table 7. */
    @Test
    void refusesWhatItLacksWithSrtsOwnCodes() {
        SrtPath path = new SrtPath(true, "", "");
        byte[] good = conclusion(path);
        assertEquals(13, rejectCode(path, extended(good, "00060001656c6966")));
        assertEquals(14, rejectCode(path, extended(good, "0007000100636566")));
        assertEquals(15, rejectCode(path, extended(good, "000800024000000101000000")));
        assertEquals(
                12,
                rejectCode(path, ByteBuffer.wrap(good.clone()).putInt(72, 0x64).array()));
        assertEquals(
                8, rejectCode(path, ByteBuffer.wrap(good.clone()).putInt(16, 4).array()));
        assertEquals(
                4, rejectCode(path, ByteBuffer.wrap(good.clone()).putInt(36, 0).array()));
        assertEquals(
                1406,
                rejectCode(path, ByteBuffer.wrap(good.clone()).putInt(76, 8001).array()));
        // An extension that overruns the packet, one that is too long, and too many.
        assertEquals(4, rejectCode(path, extended(good, "0005000200000000")));
        assertEquals(4, rejectCode(path, extended(good, "00050081" + "61".repeat(516))));
        assertEquals(4, rejectCode(path, extended(good, "77770000".repeat(16))));
        assertNotNull(
                path.offerToAcceptor(extended(good, "77770000" + "00050080" + "61".repeat(512)), VirtualPath.ADDRESS));
    }

    @Test
    void takesACookieOnlyFromItsAddressWithinTwoMinutesAndOnce() {
        SrtPath path = new SrtPath(true, "", "");
        byte[] good = conclusion(path);
        assertNull(path.offerToAcceptor(good, VirtualPath.otherAddress(1)));
        assertNull(
                path.offerToAcceptor(ByteBuffer.wrap(good.clone()).putInt(44, 1).array(), VirtualPath.ADDRESS));
        path.listener.clockOffsetNs = 121 * SECOND;
        assertNull(path.offerToAcceptor(good, VirtualPath.ADDRESS));
        assertEquals(3, path.acceptorStats.get(Counter.DATAGRAMS_IGNORED));
        path.listener.clockOffsetNs = 60 * SECOND;
        ConnectionRequest request = path.offerToAcceptor(good, VirtualPath.ADDRESS);
        request.openReceiver(request.settings(), path.listener.context, path.listener.handler, path.listener.now());
        assertNull(path.offerToAcceptor(good, VirtualPath.ADDRESS));
    }

    @Test
    void allocatesNothingAndAmplifiesNothingBeforeTheCookieReturns() {
        SrtPath path = new SrtPath(true, SrtPath.PASSPHRASE, "");
        UnsafeBuffer forged = new UnsafeBuffer(conclusion(path));
        UnsafeBuffer induction = new UnsafeBuffer(path.log.getFirst().bytes());
        long[] answered = {0};
        HandshakeAcceptor acceptor = SrtPath.wire(SrtPath.PASSPHRASE, new SplittableRandom(9))
                .listen((_, _, length) -> answered[0] += length, new Measurements(), FlowSettings.defaults());
        var threads = (com.sun.management.ThreadMXBean) ManagementFactory.getThreadMXBean();
        long before = 0;
        for (int i = 0; i < 20_000; i++) {
            before = i == 10_000 ? threads.getCurrentThreadAllocatedBytes() : before;
            acceptor.onDatagram(induction, 0, induction.capacity(), VirtualPath.ADDRESS, 0, 0, SECOND);
            acceptor.onDatagram(forged, 0, forged.capacity(), VirtualPath.ADDRESS, 0, 0, SECOND);
        }
        assertTrue(threads.getCurrentThreadAllocatedBytes() - before < 10_000);
        assertEquals(20_000L * induction.capacity(), answered[0]);
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 1, 2, 3})
    void opensThoughAHandshakePacketIsLost(int lost) {
        SrtPath path = new SrtPath(false, SrtPath.PASSPHRASE, SrtPath.PASSPHRASE);
        // The listener's answer is the fourth and the fifth.
        path.fate = _ -> path.log.size() == lost + 1 || (lost == 3 && path.log.size() == 5)
                ? VirtualPath.DROP
                : VirtualPath.DELIVER;
        path.connect();
        assertEquals(270, path.runUntil(() -> path.isIn(Connection.State.OPEN)) / 1e6, 15);
    }

    @Test
    void givesUpAfterThreeSecondsWithoutAnAnswer() {
        SrtPath path = new SrtPath(true, "", "");
        path.fate = _ -> VirtualPath.DROP;
        path.connect();
        assertEquals(3 * SECOND, path.runUntil(() -> path.client.connection().failure() != null));
        assertEquals(FailureCause.NO_ANSWER, path.client.connection().failure().cause());
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "latency=200000|did you mean latency=200ms?",
                "rcvlatency=120000|microseconds in ffmpeg",
                "sndlatency=200&peerlatency=300|give only one",
                "latency=9s|limit of 8 s",
                "latency=0.2|less than SRT's step",
                "latency=-1|must be milliseconds",
                "passphrase=123456789|too short",
                "pbkeylen=16|needs a passphrase",
                "pbkeylen=128|one of 0, 16, 24, 32",
                "mss=9000|from 156 to 1500",
                "mode=rendezvous|rendezvous mode is not supported",
                "transtype=file|file mode",
                "messageapi=0|file mode",
                "congestion=file|file mode",
                "packetfilter=fec|packet filters",
                "groupconnect=1|groups",
                "mode=listener|must be listened on"
            })
    void namesAWrongOption(String option, String message) {
        String said = assertThrows(
                        IllegalArgumentException.class,
                        () -> SrtPath.wire(option, new SplittableRandom(1)).configure(FlowSettings.defaults(), false))
                .getMessage();
        assertTrue(said.contains(message) && !said.contains("123456789"), said);
    }

    @Test
    void aStreamIdThatIsNotTextBecomesQuestionMarks() {
        SrtPath path = new SrtPath(true, "", "");
        byte[] request = extended(conclusion(path), "00050080" + "ff".repeat(512));
        assertEquals(
                "?".repeat(512),
                path.offerToAcceptor(request, VirtualPath.ADDRESS).settings().streamId());
    }
}
