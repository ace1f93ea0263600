package io.evenflow.tools.tester.evenflow;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tools.testing.ParsedJson;
import io.evenflow.tools.testing.TestProcess;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** A sender with no cap, whose own host holds it back. HostQueueLimitTest checks its rate and delay in virtual time. */
@Tag("slow")
class BackloggedSenderTest extends NamespaceFixture {
    @ParameterizedTest
    @EnumSource
    void theHostsOwnQueueIsBackPressure(Family family) throws Exception {
        // The queue holds 80 ms, and a sender that ignored it would overflow it in slow start.
        shell("a", "tc qdisc add dev eth0 root tbf rate 20mbit burst 16k limit 200000");
        try (TestProcess client = lab.client(family.server + " -J -k 4000", server)) {
            assertEquals(4000, client.result(0).number("/end/sum_received/packets"));
        }
        String queue = lab.netlab("run", "a", "tc", "-s", "qdisc", "show", "dev", "eth0");
        assertTrue(queue.contains("(dropped 0,"), queue);
    }

    /** At this rate each send is a GSO buffer, and such a route fails it with EINVAL. */
    @Test
    void keepsGsoThroughABlackholeRoute() throws Exception {
        String outage = "ip route add blackhole 10.77.2.2; sleep 0.5; ip route del blackhole 10.77.2.2";
        ParsedJson result = during("10.77.2.2 --cc none -b 0", "a", outage);
        assertTrue(result.number("/end/counters/unreachable_errors") > 0);
        assertEquals("true", result.text("/start/gso"));
    }
}
