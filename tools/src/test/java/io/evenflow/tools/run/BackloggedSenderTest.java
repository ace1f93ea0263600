package io.evenflow.tools.run;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tools.testing.ParsedJson;
import io.evenflow.tools.testing.TestProcess;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** A sender with no cap, whose own host holds it back. Each test needs the machine to itself. */
@Tag("slow")
class BackloggedSenderTest extends NamespaceFixture {
    @ParameterizedTest
    @EnumSource
    void theHostsOwnQueueIsBackPressure(Family family) throws Exception {
        shell("a", "tc qdisc add dev eth0 root tbf rate 20mbit burst 16k limit 1500000");
        try (TestProcess client = lab.urgently("a", "client " + family.server + " -J -t 3 -p " + server.port())) {
            ParsedJson result = client.result(0);
            assertEquals(0, result.number("/end/sum/lost_packets"));
            // The full queue would take 600 ms. The tail of the histogram depends on the load of the machine.
            assertTrue(result.number("/end/rtt_us/p50") < 30_000, result.text("/end/rtt_us/p50"));
            // The link also carries the headers of Ethernet, IP and UDP.
            double link = 20e6 * 1400 / (1400 + 14 + family.headers);
            assertTrue(
                    result.number("/end/sum_received/bits_per_second") > 0.9 * link,
                    result.text("/end/sum_received/bits_per_second"));
        }
    }

    /** At this rate each send is a GSO buffer, and such a route fails it with EINVAL. */
    @Test
    void keepsGsoThroughABlackholeRoute() throws Exception {
        String outage = "ip route add blackhole 10.77.2.2; sleep 0.5; ip route del blackhole 10.77.2.2";
        ParsedJson result = during("10.77.2.2 -J --cc none -b 0 -t 1.5", "a", outage);
        assertTrue(result.number("/end/counters/unreachable_errors") > 0);
        assertEquals("true", result.text("/start/gso"));
    }
}
