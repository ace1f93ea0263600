package io.evenflow.tools.tester.iperf3.control;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.Map;
import org.junit.jupiter.api.Test;

class StreamCountsTest {
    /** Of 300 packets of 100 bytes, the first 100 were omitted. Two of those were lost, and three of the rest. */
    @Test
    void anOldReceiversOmittedPeriodIsWorkedOutFromItsBytes() throws TestFailure {
        TestTerms terms =
                TestTerms.of(new JsonFields(Map.of("udp", true, "omit", 1, "len", 100), ServerError.PARAMETERS));
        StreamCounts sender = new StreamCounts(20_000, 0, 300, 100, 0, 0, 2);
        JsonFields old = new JsonFields(Map.of("bytes", 19_700, "packets", 300, "errors", 5), ServerError.RESULTS);

        assertEquals(new StreamCounts(19_700, 0, 300, 100, 5, 2, 2), StreamCounts.of(old, terms, sender));
    }
}
