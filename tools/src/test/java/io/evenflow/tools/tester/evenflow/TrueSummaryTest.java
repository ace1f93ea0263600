package io.evenflow.tools.tester.evenflow;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tools.testing.ParsedJson;
import io.evenflow.tools.testing.TestNetwork;
import io.evenflow.tools.testing.TestProcess;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;

/** What a test's summary says on slow, narrow and failed paths. */
@Tag("slow")
class TrueSummaryTest {
    @TempDir
    Path folder;

    @Execution(ExecutionMode.CONCURRENT)
    @Test
    void thePeersTotalsAreUnknownAfterThePathFails() throws Exception {
        Path page = folder.resolve("a.html");
        try (TestNetwork lab = new TestNetwork("ip");
                TestProcess server = lab.server("");
                TestProcess reverse = lab.client("10.77.2.2 -J -R -b 1M -t 60 --html " + page, server);
                TestProcess forward = lab.client("fd77:2::2 -J -b 1M -t 60", server);
                TestProcess text = lab.client("fd77:2::2 -R -b 1M -t 60", server)) {
            server.await("(?m)^(\\[3] +1\\.\\d+-2)");
            lab.netlab("run", "r", "ip", "link", "set", "to-b", "down");

            ParsedJson received = reverse.result(1);
            assertEquals("true", received.text("/end/partial"));
            assertTrue(received.number("/end/sum_received/packets") > 0);
            assertFalse(received.values().containsKey("/end/sum_sent/packets"));
            assertTrue(Files.readString(page).contains("no final figures from the other end"));

            ParsedJson sent = forward.result(1);
            assertEquals("true", sent.text("/end/partial"));
            assertTrue(sent.number("/end/counters/unreachable_errors") > 0);
            assertFalse(sent.values().containsKey("/end/sum_received/packets"));
            assertFalse(sent.values().containsKey("/end/sum/lost_packets"));

            assertEquals(1, text.status());
            assertTrue(text.out().contains("Sent      unknown"), text.out());
            assertTrue(text.out().contains("and unknown after it"), text.out());
        }
    }

    @Execution(ExecutionMode.CONCURRENT)
    @Test
    void aDeepQueueDrainsAndEveryPacketIsAccountedFor() throws Exception {
        try (TestNetwork lab = new TestNetwork("tc", "--no-offload")) {
            // Each family has a bottleneck of its own, so that both can run at once. 125,000 bytes last 10 s.
            String queues = """
                    tc qdisc add dev to-b root handle 1: htb
                    for n in 1 2; do
                        tc class add dev to-b parent 1: classid 1:$n htb rate 1gbit quantum 1500
                        tc qdisc add dev to-b parent 1:$n tbf rate 100kbit burst 2k limit 125000
                    done
                    tc filter add dev to-b parent 1: prio 1 protocol ip u32 match u32 0 0 flowid 1:1
                    tc filter add dev to-b parent 1: prio 2 protocol ipv6 u32 match u32 0 0 flowid 1:2
                    """;
            lab.netlab("run", "r", "sh", "-ec", queues);
            String flags = " -J --cc none -b 390k -l 1024 -k 570";
            try (TestProcess server = lab.server("");
                    TestProcess four = lab.client("10.77.2.2" + flags, server);
                    TestProcess six = lab.client("fd77:2::2" + flags, server)) {
                for (TestProcess client : List.of(four, six)) {
                    ParsedJson result = client.result(0);
                    double received = result.number("/end/sum_received/packets");
                    assertEquals(
                            result.number("/end/sum_sent/packets"), received + result.number("/end/sum/lost_packets"));
                    assertEquals(received, result.sum("/intervals/\\d+/sum_received/packets"));
                    // The link also carries 42 or 62 bytes of headers with each 1024. A rate over the sender's time
                    // alone would be nearly twice the link's. DeepQueueTest checks both times in virtual time.
                    double rate = result.number("/end/sum_received/bits_per_second");
                    assertTrue(rate < 99_000, rate + " bit/s");
                    assertEquals(received * 1024 * 8 / result.number("/end/sum_received/seconds"), rate, 1);
                    assertTrue(result.text("/end/loss_diagnosis").startsWith("the rate is above the path's"));
                }
            }
        }
    }

    @Execution(ExecutionMode.CONCURRENT)
    @Test
    void theResultGivesTheLengthThatFittedThePath() throws Exception {
        try (TestNetwork lab = new TestNetwork("ip")) {
            lab.netlab("run", "r", "sh", "-c", "ip link set to-a mtu 1280; ip link set to-b mtu 1280");
            try (TestProcess server = lab.server("");
                    TestProcess four = lab.client("10.77.2.2 -J -b 1M -t 4", server);
                    TestProcess six = lab.client("fd77:2::2 -J -R -b 1M -t 4", server)) {
                assertFits(four, 1280 - 20 - 8);
                assertFits(six, 1280 - 40 - 8);
                server.await("(Length +1252 bytes)");
            }
        }
    }

    @Execution(ExecutionMode.CONCURRENT)
    @Test
    void theBytesAskedForAreSentOnANarrowPath() throws Exception {
        try (TestNetwork lab = new TestNetwork("ip")) {
            lab.netlab("run", "r", "sh", "-c", "ip link set to-a mtu 1280; ip link set to-b mtu 1280");
            for (String flags : List.of("", " -R -P 3")) {
                double bytes = lab.test("10.77.2.2 -b 5M -n 1M" + flags, 0).number("/end/sum_sent/bytes");
                assertTrue(bytes >= 1 << 20 && bytes < (1 << 20) + 3 * 1400, bytes + " bytes");
            }
        }
    }

    @Execution(ExecutionMode.CONCURRENT)
    @Test
    void aRouterThatChangesTheDscpAndDamagesPayloadsIsFoundOut() throws Exception {
        try (TestNetwork lab = new TestNetwork("nft", "--no-offload")) {
            // It zeroes four bytes of every tenth full datagram, and its checksum, which UDP then does not check.
            String rules = """
        add table ip damage
        add chain ip damage f { type filter hook forward priority 0; }
        add rule ip damage f ip daddr 10.77.2.2 ip dscp set af11
        add rule ip damage f udp length 1008 numgen inc mod 10 0 @th,800,32 set 0 udp checksum set 0
        """;
            lab.netlab("run", "r", "nft", rules);
            lab.netlab("run", "a", "ethtool", "-K", "eth0", "tx", "off");
            ParsedJson result = lab.test("10.77.2.2 -b 2M -k 200 -l 1000 --dscp EF --verify", 0);
            assertEquals(10, result.number("/end/arrival/dscp"));
            assertEquals(200, result.number("/end/verified/payloads"));
            assertEquals(20, result.number("/end/verified/damaged"));
        }
    }

    private static void assertFits(TestProcess client, int length) throws Exception {
        ParsedJson result = client.result(0);
        assertEquals(length, result.number("/end/datagram_length"));
        assertEquals(length, result.number("/start/test_start/blksize"));
        String notice = "evenflow: datagrams are " + length + " bytes rather than 1400, to fit the path's MTU";
        assertEquals(1, client.err().lines().filter(notice::equals).count(), client.err());
    }
}
