package io.evenflow.tfrc.protocol.dccp;

import static io.evenflow.tfrc.protocol.dccp.Bytes.assertHas;
import static io.evenflow.tfrc.protocol.dccp.ForeignPeer.MS;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotNull;
import static org.junit.jupiter.api.Assertions.assertNull;

import io.evenflow.flow.Counter;
import io.evenflow.tfrc.core.spi.Connection;
import java.util.Arrays;
import java.util.List;
import java.util.OptionalLong;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What RFC 4340 and RFC 4342 prescribe for an end that listens and receives. */
class ServerRulesTest {
    private final ForeignPeer peer = new ForeignPeer();

    private static byte[] only(List<byte[]> answers, int type) {
        assertEquals(List.of(type), answers.stream().map(Bytes::type).toList());
        return answers.getFirst();
    }

    private static int[] numbers(String text) {
        return Arrays.stream(text.split(" ")).mapToInt(Integer::parseInt).toArray();
    }

    @Test
    void confirmsEachChangeByServerPriority() {
        peer.listen(OptionalLong.empty());
        byte[] response = only(
                peer.send(
                        Bytes.REQUEST,
                        0,
                        0,
                        0,
                        9,
                        32,
                        5,
                        1,
                        2,
                        3,
                        34,
                        4,
                        1,
                        2,
                        1,
                        32,
                        4,
                        4,
                        1,
                        34,
                        4,
                        126,
                        1,
                        32,
                        9,
                        3,
                        0,
                        0,
                        0,
                        0,
                        4,
                        0,
                        41,
                        6,
                        1,
                        2,
                        3,
                        4),
                Bytes.RESPONSE);
        assertEquals(ForeignPeer.ISS, Bytes.ack(response));
        assertEquals(List.of(0, 0, 0, 9), Bytes.unsigned(response, 24, 28));
        assertHas(response, 35, 6, 1, 3, 3, 4);
        assertHas(response, 33, 7, 1, 2, 3, 4, 2);
        assertHas(response, 35, 6, 4, 1, 0, 1);
        assertHas(response, 33, 3, 126);
        assertHas(response, 35, 9, 3, 0, 0, 0, 0, 4, 0);
        assertHas(response, 42, 6, 1, 2, 3, 4);
    }

    @Test
    void refusesCcid2ForData() {
        peer.listen(OptionalLong.empty());
        List<List<Integer>> options = Bytes.options(only(peer.send(Bytes.REQUEST, 0, 0, 0, 0), Bytes.RESPONSE));
        assertEquals(List.of(1), options.get(options.indexOf(List.of(34, 5, 1, 3, 4)) - 1));
        assertEquals(5, Bytes.reset(only(peer.send(Bytes.ACK), Bytes.RESET)).getFirst());
        assertNull(peer.connection);
        assertEquals(
                List.of(6, 32, 1, 2),
                Bytes.reset(only(peer.send(Bytes.REQUEST, 0, 0, 0, 0, 1, 32, 4, 1, 2), Bytes.RESET)));
    }

    @Test
    void refusesAnotherServiceCodeAndTheInvalidOne() {
        peer.listen(OptionalLong.of(7));
        assertEquals(List.of(8, 0, 0, 0), Bytes.reset(only(peer.send(Bytes.REQUEST, 0, 0, 0, 8), Bytes.RESET)));
        peer.listen(OptionalLong.empty());
        assertEquals(List.of(8, 0, 0, 0), Bytes.reset(only(peer.send(Bytes.REQUEST, 255, 255, 255, 255), Bytes.RESET)));
    }

    @Test
    void answersStraysWithNoConnectionAtMost1024TimesASecond() {
        peer.listen(OptionalLong.empty());
        byte[] reset = only(peer.deliver(peer.packet(Bytes.ACK, 500, 77, 0)), Bytes.RESET);
        assertEquals(List.of(3, 0, 0, 0), Bytes.reset(reset));
        assertEquals(List.of(78L, 500L), List.of(Bytes.sequence(reset), Bytes.ack(reset)));
        assertEquals(List.of(), peer.send(Bytes.RESET, 3, 0, 0, 0));
        IntStream.range(0, 3000).forEach(i -> peer.send(Bytes.DATA));
        assertEquals(1024, peer.heard.size());
    }

    @Test
    void forgetsTheOldestOfTooManyHandshakes() {
        peer.listen(OptionalLong.empty());
        peer.send(Bytes.REQUEST, 0, 0, 0, 0, 32, 4, 1, 3);
        long response = peer.gsr;
        for (int port = 1; port <= DccpAcceptor.MAX_HANDSHAKES; port++) {
            peer.offerToAcceptor(Bytes.packet(port, 5348, Bytes.REQUEST, 1, 0, 0, 0, 0, 0, 0));
        }
        assertEquals(
                3,
                Bytes.reset(only(peer.deliver(peer.packet(Bytes.ACK, ++peer.gss, response, 0)), Bytes.RESET))
                        .getFirst());
    }

    @Test
    void deliversDataThatReachedTheListener() {
        peer.listen(OptionalLong.empty());
        peer.send(Bytes.REQUEST, 0, 0, 0, 0, 32, 4, 1, 3);
        peer.offerToAcceptor(peer.packet(Bytes.DATA_ACK, ++peer.gss, peer.gsr, 10));
        peer.offerToAcceptor(peer.packet(Bytes.DATA_ACK, ++peer.gss, peer.gsr, 20));
        peer.send(Bytes.DATA);
        assertEquals(List.of(10, 20, 100), peer.payloads);
        assertEquals(0, peer.ours.get(Counter.PACKETS_LOST));
    }

    @Test
    void answersWhatIsOutOfWindowWithSyncEightTimesASecond() {
        peer.connect();
        // A Sequence Window of 100 reaches 75 above GSR.
        long beyond = (peer.gss + 76) & Bytes.MASK;
        assertEquals(beyond, Bytes.ack(only(peer.deliver(peer.packet(Bytes.DATA, beyond, 0, 100)), Bytes.SYNC)));
        assertEquals(
                peer.gss & Bytes.MASK,
                Bytes.ack(only(peer.deliver(peer.packet(Bytes.RESET, peer.gss, peer.gsr, 0, 2, 0, 0, 0)), Bytes.SYNC)));
        only(peer.deliver(peer.packet(Bytes.ACK, peer.gss + 1, peer.gsr + 1, 0)), Bytes.SYNC);
        IntStream.range(0, 100).forEach(i -> peer.deliver(peer.packet(Bytes.DATA, beyond, 0, 100)));
        assertEquals(8, peer.heard.size());
        assertEquals(List.of(), peer.payloads);

        peer.deliver(peer.packet(Bytes.DATA, beyond - 1, 0, 100));
        assertEquals(List.of(100), peer.payloads);
    }

    @Test
    void aSyncAckMovesTheWindowOnlyOnceTheConnectionIsQuiet() {
        peer.connect();
        peer.gss += 1000;
        only(peer.send(Bytes.DATA), Bytes.SYNC);
        assertEquals(List.of(), peer.send(Bytes.SYNC_ACK));
        only(peer.send(Bytes.DATA), Bytes.SYNC);
        peer.run(31 * MS);
        peer.send(Bytes.SYNC_ACK);
        peer.send(Bytes.DATA);
        assertEquals(List.of(100), peer.payloads);
    }

    @Test
    void answersSyncAndUnexpectedTypes() {
        peer.connect();
        assertEquals((peer.gss + 1) & Bytes.MASK, Bytes.ack(only(peer.send(Bytes.SYNC), Bytes.SYNC_ACK)));
        only(peer.send(Bytes.CLOSE_REQ), Bytes.SYNC);
        only(peer.send(Bytes.REQUEST, 0, 0, 0, 0), Bytes.SYNC);
        byte[] otherPorts = Bytes.packet(9, 5348, Bytes.REQUEST, 1, 0, 0, 0, 0, 0, 0);
        assertEquals(
                12, Bytes.reset(only(peer.deliver(otherPorts), Bytes.RESET)).getFirst());
        assertEquals(Connection.State.OPEN, peer.connection.state());
    }

    @ParameterizedTest
    @CsvSource({
        "0 0 0 1, 5 1 0 0",
        "1 1 0 0, 5 1 0 0",
        "1 100 4 7 8, 6 100 7 8",
        "1 41 4 7 8, 6 41 7 8",
        "1 34 4 77 1, 6 34 77 1",
        "1 32 4 2 1, 6 32 2 1",
        "1 32 9 3 0 0 0 0 0 31, 6 32 3 0",
        "1 41 200, 6 41 0 0"
    })
    void resetsOnAnOptionError(String options, String expected) {
        peer.connect();
        assertEquals(
                IntStream.of(numbers(expected)).boxed().toList(),
                Bytes.reset(only(peer.send(Bytes.ACK, numbers(options)), Bytes.RESET)));
        assertNotNull(peer.connection.failure());
    }

    @ParameterizedTest
    @ValueSource(strings = {"100 4 7 8", "41 4 7 8", "1 0", "41 1 1 100 2", "41 200 1 100 2", "35 5 1 9 9", "9 10 11"})
    void ignoresOptionsThatAreUnknownOrMalformed(String options) {
        peer.connect();
        peer.send(Bytes.DATA_ACK, numbers(options));
        peer.send(Bytes.DATA, 1, 100, 2);
        assertEquals(List.of(100, 100), peer.payloads);
        assertEquals(Connection.State.OPEN, peer.connection.state());
    }

    @Test
    void ignoresMalformedHeadersInSilence() {
        peer.connect();
        int[][] damage = {{4, 3}, {4, 200}, {8, 10 << 1 | 1}, {8, Bytes.DATA << 1}, {8, Bytes.SYNC << 1}, {5, 15}};
        for (int[] change : damage) {
            byte[] packet = peer.packet(Bytes.DATA, peer.gss + 1, 0, 20);
            packet[change[0]] = (byte) change[1];
            assertEquals(List.of(), peer.deliver(packet));
        }
        assertEquals(List.of(), peer.payloads);
        assertEquals(damage.length, peer.ours.get(Counter.DATAGRAMS_IGNORED));
    }

    @Test
    void confirmsAnInvalidChangeEmptilyAndIgnoresAReorderedOne() {
        peer.connect();
        peer.gss++;
        assertHas(only(peer.send(Bytes.ACK, 32, 9, 3, 0, 0, 0, 0, 0, 31), Bytes.ACK), 35, 3, 3);
        peer.run(100 * MS);
        assertEquals(List.of(), peer.deliver(peer.packet(Bytes.ACK, peer.gss - 1, peer.gsr, 0, 32, 5, 5, 0, 3)));
    }

    @Test
    void resetsOnAnInvalidRttEstimate() {
        peer.connect(32, 4, 128, 1);
        assertEquals(List.of(5, 128, 6, 9), Bytes.reset(only(peer.send(Bytes.DATA, 128, 6, 9, 0, 0, 0), Bytes.RESET)));
    }

    @Test
    void anNdpCountExcusesAHole() {
        peer.connect();
        peer.gss += 2;
        peer.send(Bytes.DATA, 37, 3, 2);
        IntStream.range(0, 5).forEach(i -> peer.send(Bytes.DATA));
        peer.run(20 * MS);
        assertEquals(0, peer.ours.get(Counter.PACKETS_LOST));
        assertHas(peer.last(), 192, 6, 255, 255, 255, 255);
    }

    @ParameterizedTest
    @CsvSource({"4, 2", "5, 3"})
    void lossesAreOneEventUnlessTheWindowCounterMovedMoreThanFour(int distance, int intervals) {
        peer.connect();
        for (int counter : new int[] {0, 0, distance & 15}) {
            peer.windowCounter = counter;
            IntStream.range(0, 5).forEach(i -> peer.send(Bytes.DATA));
            peer.gss++;
        }
        IntStream.range(0, 5).forEach(i -> peer.send(Bytes.DATA));
        peer.run(20 * MS);
        List<Integer> option = Bytes.options(peer.last()).stream()
                .filter(o -> o.getFirst() == 193)
                .findFirst()
                .orElseThrow();
        assertEquals(3 + 9 * intervals, option.size());
        assertEquals(3, peer.ours.get(Counter.PACKETS_LOST));
    }

    @Test
    void reportsElapsedTimeMarksAndAnAckVectorWhenAsked() {
        peer.connect(34, 4, 6, 1);
        peer.send(Bytes.DATA);
        peer.run(7 * MS);
        peer.send(Bytes.DATA);
        peer.run(5 * MS);
        // The report is due a round trip of 10 ms after the first, which is 300 hundredths after the second packet.
        assertHas(peer.last(), 43, 4, 1, 44);
        peer.ecn = Connection.ECN_CE;
        assertHas(only(peer.send(Bytes.DATA), Bytes.ACK), 38, 4, 64, 2);
    }

    @Test
    void closesOnCloseAndAsksItsClientTo() {
        peer.connect();
        peer.connection.close(peer.nowNs);
        peer.run(60 * MS);
        assertEquals(
                List.of(Bytes.CLOSE_REQ, Bytes.CLOSE_REQ),
                peer.heard.stream().map(Bytes::type).toList());
        assertEquals(List.of(1, 0, 0, 0), Bytes.reset(only(peer.send(Bytes.CLOSE), Bytes.RESET)));
        assertEquals(Connection.State.CLOSED, peer.connection.state());
        assertNull(peer.connection.failure());
    }

    @Test
    void aHugeRttEstimateDoesNotStretchTheClose() {
        peer.connect(32, 4, 128, 1);
        peer.send(Bytes.DATA, 128, 5, 255, 255, 254);
        peer.connection.close(peer.nowNs);
        peer.run(4_000 * MS);
        assertEquals("no answer to the close in 4 s", peer.connection.failure().reason());
    }

    @Test
    void probesASilentPeerAndGivesUp() {
        peer.connect();
        peer.run(9_000 * MS);
        assertEquals(Bytes.SYNC, Bytes.type(peer.last()));
        peer.run(1_000 * MS);
        assertEquals("nothing heard for 10 s", peer.connection.failure().reason());
    }

    @Test
    void refusesARequestThatOffersOnlyCcid2AtOnce() {
        peer.listen(OptionalLong.empty());
        assertEquals(
                List.of(5, 32, 1, 2),
                Bytes.reset(only(peer.send(Bytes.REQUEST, 0, 0, 0, 0, 32, 4, 1, 2), Bytes.RESET)));
    }

    @Test
    void anAbandonedHandshakeDoesNotShutOutTheNextFromItsPort() {
        peer.listen(OptionalLong.empty());
        peer.send(Bytes.REQUEST, 0, 0, 0, 0, 32, 4, 1, 3);
        peer.gss += 1_000_000;
        only(peer.send(Bytes.REQUEST, 0, 0, 0, 0, 32, 4, 1, 3), Bytes.SYNC);
        peer.run(5_000 * MS);
        only(peer.send(Bytes.REQUEST, 0, 0, 0, 0, 32, 4, 1, 3), Bytes.RESPONSE);
        peer.send(Bytes.DATA_ACK);
        assertEquals(List.of(100), peer.payloads);
    }
}
