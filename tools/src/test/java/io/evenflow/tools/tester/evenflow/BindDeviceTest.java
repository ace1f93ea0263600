package io.evenflow.tools.tester.evenflow;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tools.testing.InProcessRun;
import io.evenflow.tools.testing.TestNetwork;
import io.evenflow.tools.testing.TestProcess;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Host a reaches host b's 10.77.2.2 through the router, and by a worse route through eth1, which has an MTU of 1300.
 */
@Tag("slow")
class BindDeviceTest {
    private static void addSecondLink(TestNetwork lab) throws Exception {
        String up = " && sysctl -qw net.ipv4.conf.all.rp_filter=0 net.ipv4.conf.eth1.rp_filter=0"
                + " && ip addr add 10.78.0.%d/24 dev eth1 && ip link set eth1 mtu 1300 up";
        String link = "ip link add eth1 type veth peer eth1 netns " + lab.namespace("b");
        String route = " && ip route add default via 10.78.0.2 metric 999";
        lab.netlab("run", "a", "sh", "-c", link + up.formatted(1) + route);
        lab.netlab("run", "b", "sh", "-c", "true" + up.formatted(2));
    }

    @Test
    void aTestAndASearchKeepToTheInterface() throws Exception {
        try (TestNetwork lab = new TestNetwork("ip")) {
            addSecondLink(lab);
            try (TestProcess server = lab.server("--bind-dev eth1 --allow-no-cc -i 0")) {
                try (TestProcess client = lab.client("10.77.2.2%eth1 -J -b 1M -t 0.2", server)) {
                    assertEquals("10.78.0.1", client.result(0).text("/start/connected/0/local_host"));
                }
                try (TestProcess client = lab.client("10.77.2.2 -B 10.78.0.1 -b 1M -t 0.2", server)) {
                    assertEquals(1, client.status(), "-B alone sends through the router");
                }
                try (TestProcess search =
                        lab.evenflow("a", "search 10.77.2.2 --bind-dev eth1 --frame-sizes 1518 -p " + server.port())) {
                    // Ethernet adds 18 bytes to the MTU.
                    assertEquals(2, search.status(), search.err());
                    assertTrue(search.err().contains("use 1318 or fewer"), search.err());
                }
            }
        }
    }

    @Test
    void aPingAndItsReflectorGoOnWhenTheInterfaceIsMadeAgain() throws Exception {
        try (TestNetwork lab = new TestNetwork("ip")) {
            addSecondLink(lab);
            try (TestProcess reflector = lab.evenflow("b", "reflect --bind-dev eth1 -p 8620");
                    TestProcess ping = lab.evenflow(
                            "a", "ping 10.77.2.2 --bind-dev eth1 -J -t 0 --timeout 0.5 -p " + reflector.port())) {
                awaitProbes(lab);
                lab.netlab("run", "a", "ip", "link", "del", "eth1");
                ping.await("(the interface eth1 has gone)");
                addSecondLink(lab);
                ping.await("(the interface eth1 is back)");
                reflector.await("(the interface eth1 is back)");
                awaitProbes(lab);
            }
        }
    }

    /** Waits until host a has got more packets on eth1 than the link's own chatter comes to. */
    private static void awaitProbes(TestNetwork lab) throws Exception {
        String count = "$(cat /sys/class/net/eth1/statistics/rx_packets)";
        lab.netlab("run", "a", "timeout", "30", "sh", "-c", "until [ " + count + " -gt 40 ]; do sleep 0.1; done");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            client 127.0.0.1 --bind-dev nil0        | there is no interface named 'nil0'
            server -B 127.0.0.1%nil0                | there is no interface named 'nil0'
            search localhost%nil0                   | there is no interface named 'nil0'
            ping 127.0.0.1 --bind-dev nil0          | there is no interface named 'nil0'
            reflect -B 127.0.0.1 --bind-dev nil0    | there is no interface named 'nil0'
            client fe80::1                          | fe80::1 is a link-local address, so it needs a device
            ping fe80::1                            | fe80::1 is a link-local address, so it needs a device
            reflect -B fe80::1                      | fe80::1 is a link-local address, so it needs a device
            """)
    void aWrongOrMissingDeviceIsNamed(String command, String message) {
        InProcessRun run = InProcessRun.evenflow(command.split(" "));

        assertEquals(1, run.status());
        assertTrue(run.err().startsWith("evenflow: " + message), run.err());
    }
}
