package io.evenflow.tfrc.protocol.dccp;

import static io.evenflow.tfrc.protocol.dccp.Bytes.assertHas;
import static io.evenflow.tfrc.protocol.dccp.ForeignPeer.MS;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.Counter;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.SendingConnection;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What RFC 4340 and RFC 4342 prescribe for an end that connects and sends. */
class ClientRulesTest {
    private final ForeignPeer peer = new ForeignPeer();

    /** Opens, sends ten packets of 100 data bytes, and waits for a round trip of 10 ms. */
    private void sendTen() {
        peer.awaitRequest().respond();
        IntStream.range(0, 10).forEach(i -> peer.pull());
        peer.run(10 * MS);
    }

    /** Reports 50,000 data bytes a second, as Linux would: with no Loss Intervals and no Elapsed Time. */
    private void report(int... more) {
        peer.send(
                Bytes.ACK,
                IntStream.concat(IntStream.of(194, 6, 0, 0, 195, 80, 192, 6, 0, 0, 0, 200), IntStream.of(more))
                        .toArray());
    }

    @Test
    void repeatsItsRequestWithNewNumbersAndThenAborts() {
        peer.awaitRequest().run(5_000 * MS);
        assertEquals(List.of(0, 0, 0, 7), peer.heard.stream().map(Bytes::type).toList());
        assertEquals(Bytes.sequence(peer.heard.getFirst()) + 3, Bytes.sequence(peer.last()));
        assertEquals(List.of(2, 0, 0, 0), Bytes.reset(peer.last()));
        assertEquals(0, Bytes.ack(peer.last()));
        assertEquals("no answer in 5 s", peer.connection.failure().reason());
    }

    @Test
    void answersAnythingButAResponseWithPacketError() {
        peer.awaitRequest().send(Bytes.SYNC);
        assertEquals(List.of(4, Bytes.SYNC, 0, 0), Bytes.reset(peer.last()));
        assertEquals(Connection.State.CONNECTING, peer.connection.state());
    }

    @Test
    void explainsThatTheServerLacksItsCcid() {
        peer.settings = peer.settings.withCongestionControl(CongestionControl.TFRC_SP);
        assertHas(peer.awaitRequest().last(), 32, 4, 1, 4);
        peer.send(Bytes.RESET, 6, 32, 1, 4);
        assertTrue(peer.connection.failure().reason().contains("no congestion control in common"));
    }

    @Test
    void resetsOnAConfirmOfTheWrongValue() {
        peer.awaitRequest().send(Bytes.RESPONSE, 0, 0, 0, 0, 35, 6, 1, 2, 3, 2);
        assertEquals(List.of(5, 35, 1, 2), Bytes.reset(peer.last()));
    }

    @Test
    void acknowledgesTheResponseWhoseServiceCodeItRefuses() {
        peer.awaitRequest().send(Bytes.RESPONSE, 0, 0, 0, 9);
        assertEquals(List.of(8, 0, 0, 0), Bytes.reset(peer.last()));
        // The server ignores a Reset whose Acknowledgement Number is outside its window (§7.5.3).
        assertEquals(ForeignPeer.ISS, Bytes.ack(peer.last()));
    }

    @Test
    void sendsDataAckInPartOpenAndRepeatsItsConfirms() {
        peer.awaitRequest().respond(1, 34, 4, 6, 1);
        peer.run(200 * MS);
        assertHas(peer.last(), 33, 6, 6, 1, 0, 1);
        byte[] first = peer.pull();
        assertEquals(List.of(Bytes.DATA_ACK, ForeignPeer.ISS), List.of(Bytes.type(first), Bytes.ack(first)));
        assertHas(first, 37, 3, 3);
        peer.send(Bytes.ACK);
        assertEquals(Bytes.DATA, Bytes.type(peer.pull()));
        assertEquals(List.of(), Bytes.options(peer.last()));
    }

    @Test
    void echoesAnInitCookieAndHoldsDataUntilOpen() {
        peer.awaitRequest().respond(36, 5, 7, 8, 9);
        peer.heard.stream().skip(1).forEach(packet -> assertHas(packet, 36, 5, 7, 8, 9));
        assertEquals(Connection.State.CONNECTING, peer.connection.state());
        peer.send(Bytes.SYNC_ACK);
        assertEquals(Connection.State.OPEN, peer.connection.state());
    }

    @Test
    void movesTheWindowCounterEachQuarterRoundTripAndByFiveAtMost() {
        peer.awaitRequest().respond(34, 4, 128, 1);
        List<Integer> counters = new ArrayList<>();
        for (long gapUs : new long[] {0, 2499, 1, 7500, 100_000, 50_000, 50_000}) {
            peer.run(gapUs * 1000);
            counters.add(peer.pull()[5] >> 4 & 15);
        }
        assertEquals(List.of(0, 0, 1, 4, 9, 14, 3), counters);
        // 10,000 µs.
        assertHas(peer.last(), 128, 4, 39, 16);
    }

    @Test
    void takesLinuxsFeedback() {
        sendTen();
        report();
        assertEquals(10 * MS, peer.feedback.rttSampleNs);
        assertEquals(1.0 / 200, peer.feedback.lossEventRate);
        assertEquals(50_000 * 1.32, peer.feedback.receiveRate, 1e-6);
        assertFalse(peer.feedback.heldBack);
    }

    @Test
    void subtractsElapsedTime() {
        sendTen();
        report(43, 4, 1, 44);
        assertEquals(7 * MS, peer.feedback.rttSampleNs);
    }

    @Test
    void slowReceiverAndBufferDropsLowerTheReceiveRate() {
        sendTen();
        report(2);
        assertTrue(peer.feedback.heldBack);
        assertEquals(66_000.0 / 2, peer.feedback.receiveRate, 1e-6);
        // RFC 4342 §5.2: three packets of 132 bytes less in each round trip, once.
        report(40, 4, 0, 162);
        assertEquals((66_000.0 - 3 * 13_200) / 2, peer.feedback.receiveRate, 1e-6);
        assertEquals(Bytes.ACK, Bytes.type(peer.last()));
        peer.run(10 * MS);
        report(40, 4, 1, 162);
        assertFalse(peer.feedback.heldBack);
    }

    @Test
    void stopsForAnApplicationThatIsNotListening() {
        sendTen();
        report(40, 3, 144);
        assertEquals(
                "the receiving application takes no data",
                peer.connection.failure().reason());
    }

    @Test
    void tellsAPeerThatSendsDataThatNobodyListens() {
        sendTen();
        peer.send(Bytes.DATA);
        assertHas(peer.last(), 40, 3, 144);
    }

    @Test
    void prefersItsOwnPToTheReceivers() {
        sendTen();
        // 13 packets in all: the first interval of 8, said to count for 20, then a loss and 4 more.
        report(193, 21, 0, 0, 0, 4, 0, 0, 1, 0, 0, 5, 0, 0, 8, 0, 0, 0, 0, 0, 20);
        assertEquals(1.0 / 20, peer.feedback.lossEventRate, 1e-12);
        assertEquals(1, peer.feedback.lossEvents);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "193 12 0 0 0 14 0 0 0 0 0 0",
                "193 12 0 0 0 4 0 0 0 0 0 0",
                "193 12 0 0 0 4 0 0 1 0 0 5",
                "193 21 0 0 0 4 0 0 1 0 9 0 0 0 8 0 0 0 0 0 20",
                "194 6 9 0 0 0",
                "43 4 9 0"
            })
    void rejectsFeedbackThatCannotBeTrue(String options) {
        sendTen();
        report(Arrays.stream(options.split(" ")).mapToInt(Integer::parseInt).toArray());
        assertNull(peer.feedback);
        assertEquals(1, peer.ours.get(Counter.FEEDBACK_REJECTED));
    }

    @Test
    void sendsNoEcnToAPeerThatCannotReadIt() {
        peer.settings = peer.settings.withEcn(true);
        peer.awaitRequest().respond(1, 32, 4, 4, 1);
        assertFalse(peer.connection.settings().ecn());
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 3})
    void answersCloseReqAndEndsOnTheReset(int code) {
        sendTen();
        peer.send(Bytes.CLOSE_REQ);
        assertEquals(Bytes.CLOSE, Bytes.type(peer.last()));
        peer.send(Bytes.RESET, code, 0, 0, 0);
        assertEquals(Connection.State.CLOSED, peer.connection.state());
        assertNull(peer.connection.failure());
    }

    /** Sends a packet every 5 µs, and returns how many packets there have been, the three of the handshake too. */
    private int sendFor(long forNs) {
        for (long sentNs = 0; sentNs < forNs; sentNs += 5000) {
            peer.pull();
            peer.run(5000);
        }
        return peer.heard.size();
    }

    /** Reports one loss event after a first interval of 8 packets, and no receive rate. */
    private void reportEvent(int lossy, int lossless) {
        IntStream lengths =
                IntStream.of(lossless, lossy, lossy + lossless, 8, 0, 8).flatMap(n -> IntStream.of(n >> 16, n >> 8, n));
        report(IntStream.concat(IntStream.of(194, 6, 0, 0, 0, 0, 193, 21, 0), lengths)
                .toArray());
    }

    @Test
    void aLossyPartThatOutgrowsTheSendLogStillCountsAsSeveralEvents() {
        peer.awaitRequest().respond();
        int packets = 0;
        for (int i = 0; i < 21; i++) {
            packets = sendFor(10 * MS);
            reportEvent(packets - 8, 0);
        }
        // 210 ms hold five more events, at one in four round trips of 10 ms.
        assertEquals(6.0 / (packets - 8), peer.feedback.lossEventRate, 1e-12);
    }

    @Test
    void aLossEventIsNotJudgedAgainByALaterAndShorterRoundTrip() {
        peer.awaitRequest().respond();
        peer.rttNs = 200 * MS;
        for (int i = 0; i < 25; i++) {
            peer.pull();
            peer.run(10 * MS);
        }
        reportEvent(20, 0);
        peer.rttNs = 10 * MS;
        peer.pull();
        peer.run(10 * MS);
        reportEvent(20, 1);
        assertEquals(1.0 / 21, peer.feedback.lossEventRate, 1e-12);
    }

    @Test
    void aReceiverOfNoncesCannotAvoidTheirCheckByLeavingOutLossIntervals() {
        peer.settings = peer.settings.withEcn(true);
        sendTen();
        report();
        assertNull(peer.feedback);
        assertEquals(1, peer.ours.get(Counter.FEEDBACK_REJECTED));
    }

    @Test
    void greetsByAFeatureThatAnyStackMayDecline() {
        byte[] request = peer.awaitRequest().last();
        assertHas(request, 32, 7, 120, 69, 86, 70, 1);
        assertFalse(Bytes.options(request).stream().anyMatch(option -> option.getFirst() == 120));
        peer.respond(35, 3, 120);
        assertEquals(Connection.State.OPEN, peer.connection.state());
    }

    @Test
    void takesAnIntervalThatHasOutgrownItsField() {
        sendTen();
        reportEvent(1, 4);
        ((SendingConnection) peer.connection).onSent(1 << 25, 132L << 25, peer.nowNs);
        peer.pull();
        peer.run(10 * MS);
        int most = (1 << 24) - 1;
        report(194, 6, 0, 0, 0, 0, 193, 21, 0, 255, 255, 255, 0, 0, 1, 255, 255, 255, 0, 0, 8, 0, 0, 0, 0, 0, 8);
        assertEquals(0, peer.ours.get(Counter.FEEDBACK_REJECTED));
        assertEquals(1.0 / most, peer.feedback.lossEventRate, 1e-15);
        assertEquals(1, peer.feedback.lossEvents);
    }

    @Test
    void addsHeadersToAReceiveRateByTheLengthsOfThePacketsThatItCovers() {
        sendTen();
        // An eleventh, with one byte of data, is still under way when the ten are reported.
        ((SendingConnection) peer.connection).onSent(1, 33, peer.nowNs);
        report();
        assertEquals(50_000 * 1.32, peer.feedback.receiveRate, 1e-6);
    }
}
