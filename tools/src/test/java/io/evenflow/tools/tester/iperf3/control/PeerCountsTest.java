package io.evenflow.tools.tester.iperf3.control;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Packets have 100 bytes. A message without omitted_packets is iperf3 3.12's. */
class PeerCountsTest {
    private static JsonFields json(String fields) throws TestFailure {
        return JsonFields.parse(
                ("{" + fields.replace('\'', '"') + "}").getBytes(StandardCharsets.UTF_8), ServerError.RESULTS);
    }

    private static TestTerms terms(String more) throws TestFailure {
        return TestTerms.of(json("'udp':true,'len':100," + more));
    }

    private static StreamCounts sent(long packets, long omitted) {
        return new StreamCounts(100 * (packets - omitted), 0, packets, omitted, 0, 0, 2);
    }

    private static StreamCounts atClient(String terms, String peer, StreamCounts own) throws TestFailure {
        return new PeerCounts(terms(terms), true, 0, 0).read(0, json(peer), own);
    }

    private static String loss(StreamCounts counts) {
        return (counts.knowsLoss() ? "" + counts.lost() : "?") + "/" + counts.measuredPackets();
    }

    private static Optional<String> notice(StreamCounts counts) {
        return new EndResults(0, 0, List.of(counts), null, null).lossNotice();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '"', textBlock = """
            0 | 272 | 0   | 'bytes':7200,'packets':72                                                      | 200/272
            0 | 272 | 0   | 'bytes':7000,'packets':72,'errors':2,'omitted_packets':0                       | 202/272
            0 | 272 | 0   | 'bytes':0,'packets':0                                                          | 272/272
            0 | 272 | 0   | 'bytes':7200,'packets':272,'errors':200,'omitted_packets':0                    | 200/272
            1 | 300 | 100 | 'bytes':0,'packets':72,'errors':2                                              | 200/200
            1 | 300 | 100 | 'bytes':0,'packets':72,'errors':2,'omitted_packets':72,'omitted_errors':2      | 200/200
            1 | 300 | 100 | 'bytes':4700,'packets':150,'errors':5,'omitted_packets':100,'omitted_errors':2 | 153/200
            1 | 300 | 100 | 'bytes':20500,'packets':300                                                    | 0/205
            1 | 300 | 100 | 'bytes':5000,'packets':150                                                     | 150/200
            """)
    void whatWasSentAfterTheLastPacketThatCameIsLost(int omit, long packets, long omitted, String peer, String expected)
            throws TestFailure {
        StreamCounts counts = atClient("'omit':" + omit, peer, sent(packets, omitted));
        assertEquals(expected, loss(counts));
        assertEquals(Optional.empty(), notice(counts));
    }

    /** One packet in 50 is lost, and the server's omitted period ends 78 packets before the client's. */
    @Test
    void aLossThatAnOldReceiverDoesNotDivideIsUnknownAndIsGivenForTheWholeTest() throws TestFailure {
        StreamCounts counts = atClient("'omit':2", "'bytes':105600,'packets':2000,'errors':40", sent(2000, 1000));
        assertEquals("?/1000", loss(counts));
        assertFalse(StreamCounts.sum(List.of(counts, sent(1, 0))).knowsLoss());
        assertTrue(notice(counts).orElseThrow().contains("40 of 2000 packets were lost (2"), notice(counts)::toString);
    }

    /** The server sends 500 packets a second, so 100 in the time that its client may not have read. */
    @ParameterizedTest
    @CsvSource({"950, 0/950", "800, 200/1000"})
    void aServerCountsOnlyATailThatWasNotJustOnItsWay(long highest, String expected) throws TestFailure {
        JsonFields client = json("'bytes':" + 100 * highest + ",'packets':" + highest);
        assertEquals(
                expected, loss(new PeerCounts(terms("'reverse':true"), false, 0, 0.2).read(0, client, sent(1000, 0))));
    }

    @Test
    void theHeadStartIsNoPartOfTheReceiversTime() throws TestFailure {
        PeerCounts reader = new PeerCounts(terms("'omit':0"), true, 0.25, 0);
        assertEquals(2.25, reader.read(0, json("'end_time':2.5"), sent(0, 0)).seconds());
        assertEquals(2, reader.read(0, json("'end_time':2.125"), sent(0, 0)).seconds());
    }

    /** 2% of 5e9 packets are lost. iperf3's count stays at its limit, and its errors run down to 0. */
    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '"', textBlock = """
            1 | 'packets':2147483647,'errors':0
            1 | 'packets':18446744073709551606,'errors':18446744073709551602
            0 | 'packets':4294967295,'errors':0,'omitted_packets':0
            1 | 'packets':5000000000,'errors':100000000,'omitted_packets':0
            """)
    void theLossOfALongTestIsRightWhateverItsReceiverCouldCount(int longCounters, String peer) throws TestFailure {
        StreamCounts counts = atClient(
                "'udp_counters_64bit':" + longCounters, "'bytes':490000000000," + peer, sent(5_000_000_000L, 0));
        assertEquals("100000000/5000000000", loss(counts));
    }

    /** 3.12 prints a count of 3e9 as a negative int in 64 unsigned bits, and one of 5e9 less 2^32. */
    @ParameterizedTest
    @CsvSource({"300, 300", "18446744072414584320, 3000000000", "705032704, 5000000000"})
    void anOldSendersCountIsUnwrappedAndItsClientsErrorsAreNotItsOwn(String said, long packets) throws TestFailure {
        String peer = "'errors':7,'bytes':" + 100 * (packets - 100) + ",'packets':" + said;
        StreamCounts receiver = new StreamCounts(0, 0, 90, 90, 0, 0, 2);
        assertEquals(sent(packets, 100), atClient("'reverse':true,'omit':1", peer, receiver));
    }
}
