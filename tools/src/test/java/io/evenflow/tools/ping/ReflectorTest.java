package io.evenflow.tools.ping;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.HexFormat;
import java.util.List;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ReflectorTest {
    /** Half a second after the start of 1970, which is 0x83AA7E80 seconds after that of 1900. */
    private static final long NOW_NS = 500_000_000;

    private static final String HEADER = "00000007" + "1122334455667788" + "8001";
    private static final UnsafeBuffer HOST = packet("7f000001");

    private final Reflector reflector = new Reflector();

    private static UnsafeBuffer packet(String hex) {
        return new UnsafeBuffer(HexFormat.of().parseHex(hex));
    }

    private static String answerTo(String probe) {
        UnsafeBuffer packet = packet(probe);
        assertEquals(Reflector.Verdict.ANSWER, Reflector.judge(packet, 862, NOW_NS));
        StampPacket.turnRound(packet, NOW_NS, 250);
        StampPacket.stamp(packet, 3, NOW_NS + 250_000_000);
        return HexFormat.of().formatHex(packet.byteArray());
    }

    private int count(int port, int sessionId, int sequence, long timeNs) {
        UnsafeBuffer probe = PingProtocol.STAMP.newProbe(44);
        StampPacket.stamp(probe, sequence, timeNs);
        probe.putShort(14, (short) sessionId);
        reflector.from(HOST, port);
        return (int) reflector.count(probe, HOST);
    }

    @Test
    void aStampAnswerHasTheLayoutOfRfc8972() {
        assertEquals(
                "00000003" + "83aa7e80c0000000" + "18ef" + "abcd" + "83aa7e8080000000" + HEADER + "0000" + "fa000000",
                answerTo(HEADER + "abcd" + "00".repeat(28)));
    }

    @Test
    void twampsPaddingIsNotCopiedIntoTheSessionIdOrTheZeros() {
        assertEquals(
                "00000003" + "83aa7e80c0000000" + "18ef" + "0000" + "83aa7e8080000000" + HEADER + "0000" + "fa"
                        + "000000" + "5a".repeat(6),
                answerTo(HEADER + "5a".repeat(36)));
    }

    @ParameterizedTest
    @CsvSource({
        "800100020102,000100020102",
        "00c80000800100010a,80c80000000100010a",
        "8001000901,4001000901",
        "0000000000,0000000000",
        "800100,c00100",
        "8001000080,00010000c0",
        "000000,000000"
    })
    void theFlagsOfEachTlvSayWhetherItWasUnderstood(String tlvs, String expected) {
        assertEquals(expected, answerTo(HEADER + "00".repeat(30) + tlvs).substring(2 * 44));
    }

    @ParameterizedTest
    @CsvSource({
        "0,5000,TOO_SHORT",
        "14,5000,TOO_SHORT",
        "40,5000,TOO_SHORT",
        "41,5000,ANSWER",
        "44,7,MAY_LOOP",
        "44,19,MAY_LOOP"
    })
    void aProbeNeedsRoomForItsAnswerAndASenderThatIsNoService(int length, int port, Reflector.Verdict expected) {
        assertEquals(expected, Reflector.judge(new UnsafeBuffer(new byte[length]), port, NOW_NS));
    }

    @Test
    void anAnswerIsNotAnswered() {
        UnsafeBuffer answer = packet(answerTo(HEADER + "00".repeat(30)));
        assertEquals(Reflector.Verdict.MAY_LOOP, Reflector.judge(answer, 5000, NOW_NS));
        assertEquals(Reflector.Verdict.MAY_LOOP, Reflector.judge(answer, 5000, 1_700_000_000_000_000_000L));
    }

    @Test
    void norIsAnAnswerToOursFromAReflectorWithNoClock() {
        String ours = answerTo(HEADER + "00".repeat(30));
        UnsafeBuffer theirs = packet("00".repeat(24) + ours.substring(0, 2 * 14) + "ff".repeat(6));
        assertEquals(Reflector.Verdict.MAY_LOOP, Reflector.judge(theirs, 5000, NOW_NS));
    }

    @Test
    void eachSessionIsCountedApartThroughReorderingUntilItsSenderStartsAgain() {
        assertEquals(
                List.of(0, 1, 2, 0, 0, 3, 0, 1),
                List.of(
                        count(5000, 0, 1, 10),
                        count(5000, 0, 0, 0),
                        count(5000, 0, 1, 10),
                        count(5001, 0, 9, 20),
                        count(5000, 1, 9, 20),
                        count(5000, 0, 5, 50),
                        count(5000, 0, 0, 90),
                        count(5000, 0, 1, 100)));
    }

    @Test
    void aServiceThatRepeatsItsErrorIsNotAnsweredForEver() {
        for (int i = 0; i <= Reflector.MAX_REPEATS; i++) {
            assertEquals(i, count(5000, 0, 7, 10));
        }
        assertEquals(Reflector.REPEATED, count(5000, 0, 7, 10));
        assertEquals(Reflector.MAX_REPEATS + 1, count(5000, 0, 8, 20));
    }

    @Test
    void aSenderMayStartAgainAnyNumberOfTimes() {
        for (int i = 0; i < 2 * Reflector.MAX_REPEATS; i++) {
            assertEquals(0, count(5000, 0, 0, 10L * i));
        }
    }

    @Test
    void aFullTableForgetsTheSessionThatHasBeenSilentLongest() {
        for (int port = 0; port < Reflector.MAX_SESSIONS; port++) {
            count(port, 0, 0, 0);
        }
        assertEquals(1, count(0, 0, 1, 10));
        count(Reflector.MAX_SESSIONS, 0, 0, 0);
        assertEquals(List.of(2, 1, 0), List.of(count(0, 0, 2, 20), count(2, 0, 1, 10), count(1, 0, 1, 10)));
    }

    @ParameterizedTest
    @CsvSource({
        "0000000540000000,0001,00000004c0000000,500000000",
        "0000000000000000,0001,ffffffff80000000,500000000",
        "0000000500000064,4001,000000043b9ac9ff,101"
    })
    void theHoldingTimeIsReadInNtpsFormatOrPtps(String sent, String estimate, String received, long expectedNs) {
        assertEquals(expectedNs, StampPacket.holdingNs(packet("00000000" + sent + estimate + "0000" + received)));
    }
}
