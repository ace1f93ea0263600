package io.evenflow.tools.tester.evenflow;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNotEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.abort;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.evenflow.linux.SystemException;
import io.evenflow.linux.xdp.XdpSocket;
import io.evenflow.tools.testing.ParsedJson;
import io.evenflow.tools.testing.TestNetwork;
import io.evenflow.tools.testing.TestProcess;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** {@code --io af_xdp}, between two namespaces. */
@Tag("slow")
class XdpTest {
    private static final String BRIEFLY = " -b 20M -t 0.3";
    private static final String[] WITHOUT_PRIVILEGE = {"unshare", "--net", "setpriv", "--bounding-set=-net_raw"};
    private static final int CAPTURED = 20;

    private static TestNetwork lab(String tool, String... path) throws Exception {
        assumeXdp();
        return new TestNetwork(tool, path);
    }

    private static void assumeXdp() {
        try {
            XdpSocket.probe();
        } catch (SystemException e) {
            abort("needs AF_XDP: " + e.getMessage());
        }
    }

    /** The path has a router, so the next hop is not the server. An odd length leaves the checksum half a word. */
    @ParameterizedTest
    @CsvSource({"10.77.2.2, ip.dsfield", "fd77:2::2, ipv6.tclass"})
    void anOrdinaryServerReceivesWellFormedFrames(String host, String trafficClass) throws Exception {
        try (TestNetwork lab = lab("tshark", "--no-offload")) {
            // Otherwise veth may vouch for a checksum that nothing has verified.
            lab.netlab("run", "b", "ethtool", "-K", "eth0", "rx", "off");
            try (TestProcess capture = lab.start(
                    "b",
                    "tshark -n -i eth0 -c " + CAPTURED
                            + " -o udp.check_checksum:TRUE -T fields -E separator=, -e udp.length"
                            + " -e udp.checksum.status -e " + trafficClass + ".dscp -e " + trafficClass + ".ecn"
                            + " udp and greater 1201 and less 1263")) {
                capture.await("(Capturing on)");
                ParsedJson result = lab.test(host + " --io af_xdp -l 1201 --dscp 46 --ecn -b 20M -k 500", 0);
                assertSentByXdp(result);
                assertEquals("tfrc", result.text("/start/cc"));
                assertEquals(0, capture.status(), capture.err());
                // Wireshark's 1 is a good checksum, and RFC 3168's 2 is ECT(0).
                assertEquals("1209,1,46,2\n".repeat(CAPTURED), capture.out());
            }
            for (String receiver : List.of("r", "b")) {
                List<String> errors = lab.netlab(
                                "run",
                                receiver,
                                "nstat",
                                "-asz",
                                "Ip*InHdrErrors",
                                "IpExtInCsumErrors",
                                "UdpInCsumErrors",
                                "Udp6InCsumErrors")
                        .lines()
                        .filter(line -> !line.startsWith("#"))
                        .toList();
                assertEquals(5, errors.size(), errors.toString());
                errors.forEach(line -> assertTrue(line.matches("\\S+ +0 .*"), line));
            }
        }
    }

    @Test
    void clientsFollowEachOtherOnOneInterface() throws Exception {
        try (TestNetwork lab = lab("ip", "--direct");
                TestProcess server = lab.server("-i 0")) {
            try (TestProcess first = lab.client("10.77.2.2 --io af_xdp -J -P 2" + BRIEFLY, server)) {
                assertSentByXdp(first.result(0));
            }
            try (TestProcess second = lab.client("10.77.2.2 --io af_xdp" + BRIEFLY, server)) {
                assertEquals(0, second.status(), second.err());
                assertTrue(second.out().contains("af_xdp (copy mode), GSO off"), second.out());
            }
        }
    }

    @Test
    void bothEndsUseItAndTheKernelSeesNoData() throws Exception {
        try (TestNetwork lab = lab("ip", "--direct");
                TestProcess server = lab.server("-1 -J --io af_xdp");
                TestProcess client = lab.client("10.77.2.2 --io af_xdp -J -R -b 20M -k 2000", server)) {
            assertSentByXdp(server.result(0));
            ParsedJson result = client.result(0);
            assertEquals("af_xdp", result.text("/start/io"));
            assertEquals(2000, result.number("/end/sum_received/packets"));
            String counted = lab.netlab("run", "a", "nstat", "-asz", "UdpInDatagrams");
            // Only a warm-up's feedback, over loopback, could be counted, and at this rate there is none.
            assertTrue(counted.matches("(?s).*UdpInDatagrams +0 .*"), counted);
        }
    }

    @Test
    void neverReplacesAnotherProgramAndLeavesNoneWhenKilled() throws Exception {
        try (TestNetwork lab = lab("ip", "--direct");
                TestProcess server = lab.server("-i 0 --max-clients 2");
                TestProcess first = lab.client("10.77.2.2 --io af_xdp -R -b 1M -t 30 -i 0.1 --json-stream", server)) {
            first.awaitData(1);
            String attached = lab.netlab("run", "a", "ip", "link", "show", "eth0");
            assertTrue(attached.contains("xdp"), attached);
            try (TestProcess second = lab.client("10.77.2.2 --io af_xdp -J -R" + BRIEFLY, server)) {
                assertNotEquals("af_xdp", second.result(0).text("/start/io"));
                assertTrue(second.err().contains("it already has another"), second.err());
            }
            assertEquals(attached, lab.netlab("run", "a", "ip", "link", "show", "eth0"));
            first.signal("KILL");
            first.status();
            assertFalse(lab.netlab("run", "a", "ip", "link", "show", "eth0").contains("xdp"));
        }
    }

    @Test
    void anUnresolvedNextHopIsNamed() throws Exception {
        try (TestNetwork lab = lab("ip", "--direct");
                TestProcess client = lab.evenflow("a", "client 10.77.2.99 --io af_xdp")) {
            assertFails(client, "next hop");
        }
    }

    @Test
    void loopbackIsRefused() throws Exception {
        try (TestNetwork lab = lab("ip", "--direct");
                TestProcess client = lab.evenflow("a", "client 127.0.0.1 --io af_xdp")) {
            assertFails(client, "loopback");
        }
    }

    @Test
    void theDemoRefusesItAsWrongUsage() throws Exception {
        try (TestProcess demo = TestProcess.evenflow("demo --io af_xdp")) {
            assertEquals(2, demo.status());
            assertTrue(demo.err().contains("loopback"), demo.err());
        }
    }

    @Test
    void aMissingPrivilegeIsNamedByTheClientAndTheDoctor() throws Exception {
        assumeXdp();
        assumeTrue(TestProcess.succeeds("unshare", "--net", "setpriv", "--version"), "needs root and setpriv");
        try (TestProcess client = TestProcess.evenflow("client 10.77.2.2 --io af_xdp", WITHOUT_PRIVILEGE);
                TestProcess denied = TestProcess.evenflow("doctor -J", WITHOUT_PRIVILEGE);
                TestProcess granted = TestProcess.evenflow("doctor -J")) {
            assertFails(client, "CAP_NET_RAW");
            String detail = denied.result(0).text("/checks/af_xdp/detail");
            assertTrue(detail.startsWith("not available") && detail.contains("CAP_NET_RAW"), detail);
            assertTrue(granted.result(0).text("/checks/af_xdp/detail").startsWith("available"));
        }
    }

    private static void assertSentByXdp(ParsedJson result) {
        assertEquals("af_xdp", result.text("/start/io"));
        assertEquals("false", result.text("/start/zero_copy"), "veth has only copy mode");
        assertEquals("false", result.text("/start/gso"));
        double received = result.number("/end/sum_received/packets");
        assertTrue(received > 0, result.toString());
        assertEquals(result.number("/end/sum_sent/packets"), received + result.number("/end/sum/lost_packets"));
    }

    private static void assertFails(TestProcess run, String cause) throws Exception {
        assertEquals(1, run.status(), run.err());
        List<String> lines = run.err().lines().toList();
        assertTrue(lines.getLast().startsWith("evenflow: ") && lines.getLast().contains(cause), run.err());
        assertFalse(run.err().contains("Exception"), run.err());
    }
}
