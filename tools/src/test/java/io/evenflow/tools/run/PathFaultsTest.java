package io.evenflow.tools.run;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tools.testing.ParsedJson;
import io.evenflow.tools.testing.TestNetwork;
import io.evenflow.tools.testing.TestProcess;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag("slow")
class PathFaultsTest {
    @Test
    void lossIsTheRulesCountAndRttIsTheAddedDelay() throws Exception {
        try (TestNetwork lab = new TestNetwork("wirefilter", "--rtt", "100ms", "--loss-every", "50")) {
            // The rule would count control packets too. Data is 1400 bytes under 28 of headers.
            lab.netlab("run", "r", "nft", "insert rule inet netlab forward meta length != 1428 accept");
            ParsedJson result = lab.test("10.77.2.2 --cc none -b 5M -k 1000", 0);
            assertEquals("20", lab.netlab("dropped"));
            assertEquals(20, result.number("/end/sum/lost_packets"));
            assertEquals(20, result.sum("/intervals/\\d+/sum_received/lost_packets"));
            assertEquals(100_000, result.number("/end/rtt_us/p50"), 5_000);
        }
    }

    @Test
    void aPayloadBeyondTheMtuNamesItAndASizeThatFits() throws Exception {
        try (TestNetwork lab = new TestNetwork("nft", "--direct")) {
            String error = lab.test("10.77.2.2 -l 2000 -t 1", 1).text("/error");
            assertTrue(error.contains("1500") && error.contains("1472"), error);
        }
    }

    @Test
    void aBlockedReturnPathEndsTheTestAndSaysWhy() throws Exception {
        try (TestNetwork lab = new TestNetwork("nft", "--loss-every", "1000000");
                TestProcess server = lab.server("-1");
                TestProcess client = lab.client("10.77.2.2 -J -b 1M -t 2", server)) {
            server.await("(Receiving)");
            lab.netlab("run", "r", "nft", "add rule inet netlab forward iifname to-b drop");
            ParsedJson result = client.result(1);
            assertTrue(result.text("/error").contains("no final report"), result.text("/error"));
            assertTrue(result.number("/end/sum_sent/packets") > 0);
        }
    }
}
