package io.evenflow.tools.tester.evenflow;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tools.testing.ParsedJson;
import io.evenflow.tools.testing.TestNetwork;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag("slow")
class PathFaultsTest {
    @Test
    void lossIsTheRulesCountAndRttIncludesTheAddedDelay() throws Exception {
        try (TestNetwork lab = new TestNetwork("wirefilter", "--rtt", "100ms", "--loss-every", "50")) {
            // The rule would count control packets too. Data is 1400 bytes under 28 of headers.
            lab.netlab("run", "r", "nft", "insert rule inet netlab forward meta length != 1428 accept");
            ParsedJson result = lab.test("10.77.2.2 --cc none -b 5M -k 1000", 0);
            assertEquals("20", lab.netlab("dropped"));
            assertEquals(20, result.number("/end/sum/lost_packets"));
            assertEquals(20, result.sum("/intervals/\\d+/sum_received/lost_packets"));
            // The benchmark's scenario "lossy" bounds it from above.
            assertTrue(result.number("/end/rtt_us/p50") > 99_000, result.text("/end/rtt_us/p50"));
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
        try (TestNetwork lab = new TestNetwork("nft")) {
            // The way back closes at the first data packet, whose second byte is 0.
            lab.netlab("run", "r", "nft", """
                    add table ip t; add set ip t started { type ipv4_addr; flags dynamic; }
                    add chain ip t c { type filter hook forward priority 0; }
                    add rule ip t c iifname to-a meta l4proto udp @th,72,8 0 add @started { ip saddr }
                    add rule ip t c ip daddr @started drop""");
            ParsedJson result = lab.test("10.77.2.2 -b 1M -k 2", 1);
            assertTrue(result.text("/error").contains("no final report"), result.text("/error"));
            assertTrue(result.number("/end/sum_sent/packets") > 0);
        }
    }
}
