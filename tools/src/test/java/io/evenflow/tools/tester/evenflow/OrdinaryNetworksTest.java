package io.evenflow.tools.tester.evenflow;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tools.testing.ParsedJson;
import io.evenflow.tools.testing.TestProcess;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * Narrow, flapping and changing paths between real namespaces. PathMtuTest, NewAddressTest and SeededFaultTest check
 * how soon a flow recovers, and how much it loses, in virtual time.
 */
@Tag("slow")
class OrdinaryNetworksTest extends NamespaceFixture {
    private static final String DROP_LONG =
            "nft 'add table inet t; add chain inet t f { type filter hook forward priority 0;"
                    + " }; add rule inet t f meta length > 1400 drop'";

    private void assertFits(int length, String flags) throws Exception {
        try (TestProcess client = lab.client(flags + " -J -b 5M -k 100", server)) {
            ParsedJson result = client.result(0);
            assertFalse(client.err().contains("GSO"), client.err());
            assertEquals(length, result.number("/end/datagram_length"));
            assertEquals(0, result.number("/end/sum/lost_packets"));
            assertEquals(100, result.number("/end/sum_received/packets"));
        }
    }

    private void assertTooLong(int fits, String flags) throws Exception {
        try (TestProcess client = lab.client(flags + " -J -b 5M -t 50 -l 1400", server)) {
            String error = client.result(1).text("/error");
            assertTrue(error.endsWith("use " + fits + " or fewer"), error);
        }
    }

    /** Returns the packets of each interval at one end. */
    private static List<Double> packets(ParsedJson result, String sum) {
        return result.values().keySet().stream()
                .filter(key -> key.matches("/intervals/\\d+/" + sum + "/packets"))
                .map(result::number)
                .toList();
    }

    @Execution(ExecutionMode.CONCURRENT)
    @ParameterizedTest
    @CsvSource({"IPV4, 1420, a, eth0", "IPV6, 1280, a, eth0", "IPV4, 1280, r, to-b", "IPV6, 1420, r, to-b"})
    void theDefaultLengthFitsAnMtuOnAnyHopAndAGivenOneIsRefused(Family family, int mtu, String host, String link)
            throws Exception {
        shell(host, "ip link set " + link + " mtu " + mtu);
        assertFits(mtu - family.headers, family.server);
        assertTooLong(mtu - family.headers, family.server);
    }

    @Execution(ExecutionMode.CONCURRENT)
    @ParameterizedTest
    @CsvSource({"IPV4, a, eth0", "IPV6, r, to-b"})
    void followsAnMtuThatFallsInMidFlow(Family family, String host, String link) throws Exception {
        ParsedJson result = during(family.server + " -b 100M", host, "ip link set " + link + " mtu 1280");
        assertEquals(1280 - family.headers, result.number("/end/datagram_length"));
        assertEquals("true", result.text("/start/gso"));
    }

    @Execution(ExecutionMode.CONCURRENT)
    @ParameterizedTest
    @EnumSource
    void findsARouterThatDropsLongPacketsSilently(Family family) throws Exception {
        int fits = 1400 - family.headers;
        ParsedJson result = during(family.server + " -b 5M", "r", DROP_LONG);
        assertEquals(fits, result.number("/end/datagram_length"));
        assertTrue(result.number("/end/sum/lost_packets") > 0);
        assertFits(fits, family.server + (family == Family.IPV4 ? "" : " -R"));
        assertTooLong(fits, family.server);
    }

    @Execution(ExecutionMode.CONCURRENT)
    @Test
    void dccpFindsItToo() throws Exception {
        shell("r", DROP_LONG);
        server.close();
        server = lab.server("--wire dccp");
        assertFits(1372, Family.IPV4.server + " --wire dccp");
    }

    @Execution(ExecutionMode.CONCURRENT)
    @Test
    void theRelaySplitsDatagramsToPassIt() throws Exception {
        shell("r", DROP_LONG.replace("1400", "1300"));
        Path input = Files.write(
                Files.createTempFile("evenflow", ".in"),
                "0123456789".repeat(20_000).getBytes(StandardCharsets.UTF_8));
        try (TestProcess out = lab.evenflow("b", "relay -1 tfrc://:6000 -")) {
            out.await("(listening)");
            try (TestProcess in = lab.evenflowUnder(
                    "a", "relay -b 10M - tfrc://10.77.2.2:6000", "sh", "-c", "exec \"$@\" <" + input, "sh")) {
                assertEquals(0, in.status(), in.err());
            }
            assertEquals(0, out.status(), out.err());
            assertEquals(Files.readString(input), out.out());
        } finally {
            Files.delete(input);
        }
    }

    @Execution(ExecutionMode.CONCURRENT)
    @ParameterizedTest
    @EnumSource
    void livesThroughALinkThatIsDownAndRoutesThatAreMissingOrForbid(Family family) throws Exception {
        String route = "ip route add " + family.serverNet + "0" + family.prefix.replace(" nodad", "") + " via "
                + family.clientNet + "1";
        String outages = "echo 1 >/proc/sys/net/ipv6/conf/eth0/keep_addr_on_down;"
                + " echo 0 >/proc/sys/net/ipv6/conf/eth0/accept_dad;"
                + " ip link set eth0 down; sleep 0.5; ip link set eth0 up; " + route + "; sleep 0.4;"
                + route.replace(" add ", " del ") + "; sleep 0.5; " + route + ";"
                + " for kind in blackhole prohibit; do sleep 0.3; ip route add $kind " + family.server
                + "; sleep 0.5; ip route del $kind " + family.server + "; done";
        ParsedJson result = during(family.server + " -b 5M", "a", outages);
        List<Double> sent = packets(result, "sum");
        // What the host refused does not count as sent.
        assertTrue(sent.contains(0.0), sent.toString());
        assertTrue(result.number("/end/counters/unreachable_errors") > 0);
    }

    @Execution(ExecutionMode.CONCURRENT)
    @ParameterizedTest
    @CsvSource({"IPV4, ' -R'", "IPV6, ''"})
    void livesThroughAnOutageAtTheRouter(Family family, String direction) throws Exception {
        String outages = "echo 1 >/proc/sys/net/ipv6/conf/to-a/keep_addr_on_down;"
                + " echo 0 >/proc/sys/net/ipv6/conf/to-a/accept_dad;"
                + " ip link set to-a down; sleep 0.5; ip link set to-a up";
        ParsedJson result = during(family.server + direction + " -b 1M", "r", outages);
        assertTrue(result.sum("/end/(sum/lost_packets|counters/unreachable_errors)") > 0, result.toString());
    }

    @Execution(ExecutionMode.CONCURRENT)
    @ParameterizedTest
    @EnumSource
    void answersFromTheCalledAddressByTheRoutingTable(Family family) throws Exception {
        // A second link, which becomes the server's only way back to the client.
        String net = family == Family.IPV4 ? "10.77.3." : "fd77:3::";
        String noFilter = "for file in /proc/sys/net/ipv4/conf/*/rp_filter; do echo 0 >$file; done; ";
        shell(
                "r",
                "ip link add back type veth peer name eth1 netns " + lab.namespace("b") + "; " + noFilter
                        + "ip link set back up; ip address add " + net + "1" + family.prefix + " dev back");
        shell(
                "b",
                noFilter + "ip link set eth1 up; ip address add " + net + "2" + family.prefix
                        + " dev eth1; ip route replace " + family.clientNet + "0" + family.prefix.replace(" nodad", "")
                        + " via " + net + "1");
        assertFits(1400, family.server);
    }

    @Execution(ExecutionMode.CONCURRENT)
    @ParameterizedTest
    @CsvSource({"IPV4, '', 1", "IPV4, ' -R', 9", "IPV6, '', 9", "IPV6, ' -R', 1"})
    void movesWhenANatGivesItANewPortOrAddress(Family family, String direction, int newHost) throws Exception {
        String nat = "nft 'add table inet n;"
                + " add chain inet n out { type nat hook postrouting priority 100; };" + " flush chain inet n out;"
                + " add rule inet n out oifname to-b meta l4proto udp snat "
                + family.nft + " to %s:%d'";
        UnaryOperator<String> host =
                last -> family == Family.IPV4 ? family.serverNet + last : "[" + family.serverNet + last + "]";
        shell(
                "r",
                "ip address add " + family.serverNet + "9" + family.prefix + " dev to-b; "
                        + nat.formatted(host.apply("1"), 40_000));
        // In another zone, connection tracking has forgotten the flow.
        String forget = "; nft 'add chain inet n zone { type filter hook prerouting priority raw; };"
                + " add rule inet n zone ct zone set 1'";
        during(family.server + direction + " -b 1M", "r", nat.formatted(host.apply("" + newHost), 40_001) + forget);
    }

    @Execution(ExecutionMode.CONCURRENT)
    @ParameterizedTest
    @EnumSource
    void goesOnFromANewAddressOfItsOwnHost(Family family) throws Exception {
        String address = " " + family.clientNet + "%d" + family.prefix + " dev eth0";
        String change =
                "echo 1 >/proc/sys/net/ipv4/conf/eth0/promote_secondaries; ip address add" + address.formatted(7)
                        + "; ip address del" + address.formatted(2).replace(" nodad", "");
        during(family.server + " -b 1M", "a", change);
    }
}
