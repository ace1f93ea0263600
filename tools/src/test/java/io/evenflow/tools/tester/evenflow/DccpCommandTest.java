package io.evenflow.tools.tester.evenflow;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.evenflow.tools.testing.ParsedJson;
import io.evenflow.tools.testing.TestNetwork;
import io.evenflow.tools.testing.TestProcess;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("slow")
class DccpCommandTest {
    @TempDir
    Path folder;

    @Test
    void bothEndsAccountForEveryPacketInEachDirection() throws Exception {
        String wire = " --wire dccp --service-code SC:test";
        try (TestProcess server = TestProcess.evenflow("server -B 127.0.0.1 -p 0" + wire)) {
            for (String flags : List.of(" --ecn", " -R")) {
                try (TestProcess client =
                        TestProcess.evenflow("client 127.0.0.1 -J -b 100M -t 0.5 -p " + server.port() + wire + flags)) {
                    ParsedJson result = client.result(0);
                    long received = (long) result.number("/end/sum_received/packets");
                    assertTrue(received > 0);
                    assertEquals("dccp", result.text("/start/wire"));
                    assertEquals(
                            result.number("/end/sum_sent/packets"), received + result.number("/end/sum/lost_packets"));
                    assertEquals(received, result.number("/end/one_way_delay_us/count"));
                    assertEquals(0, result.number("/end/counters/nonce_failures"));
                    assertFalse(client.err().contains("warm-up"), client.err());
                    server.await("Received .*: (" + received + ") packets");
                }
            }
        }
    }

    @Test
    void aServerShowsItsOwnFiguresOfAnotherStackAndBoundsItsTime() throws Exception {
        try (TestProcess server = TestProcess.evenflow(
                        "server -B 127.0.0.1 -p 0 --wire dccp --json-stream -i 0 --max-duration 2");
                PlainDccpPeer brief = new PlainDccpPeer();
                PlainDccpPeer endless = new PlainDccpPeer()) {
            int port = Integer.parseInt(server.port());
            brief.connect(port);
            for (int i = 0; i < 20; i++) {
                if (i == 10) {
                    brief.loseData();
                }
                brief.sendData(100);
            }
            brief.hangUp();
            ParsedJson end = ParsedJson.parse(server.await("(\\{.*\"end\",.*\\})\n"));
            assertEquals(20, end.number("/data/sum_received/packets"));
            assertEquals(1, end.number("/data/sum_received/lost_packets"));
            assertLacks(end, "sum_sent|jitter");

            endless.connect(port);
            endless.sendData(100);
            endless.awaitClose();
            server.await("(at the limit of 2)");
            assertFalse(server.out().contains("\"error\""), server.out());
        }
    }

    @Test
    void aClientInventsNothingForAnotherStack() throws Exception {
        Path page = folder.resolve("page.html");
        try (PlainDccpPeer peer = new PlainDccpPeer();
                TestProcess client = TestProcess.evenflow(
                        "client 127.0.0.1 -J -b 1M -t 0.5 --wire dccp --html " + page + " -p " + peer.port())) {
            peer.accept();
            int packets = peer.awaitClose();
            ParsedJson result = client.result(0);
            assertEquals(packets, result.number("/end/sum_sent/packets"));
            assertLacks(result, "sum_received|lost|jitter|/error");
            assertTrue(Files.readString(page).contains("figures are not in this result"));
        }
    }

    private static void assertLacks(ParsedJson result, String keys) {
        assertEquals(
                List.of(),
                result.values().keySet().stream()
                        .filter(Pattern.compile(keys).asPredicate())
                        .toList());
    }

    @Test
    void rawIpNamesThePrivilegeThatItLacks() throws Exception {
        assumeTrue(
                TestProcess.succeeds("unshare", "--net", "setpriv", "--bounding-set=-net_raw", "true"),
                "needs root and setpriv");
        try (TestProcess server = TestProcess.evenflow(
                "server --wire dccp-ip --io sendmmsg", "unshare", "--net", "setpriv", "--bounding-set=-net_raw")) {
            assertEquals(1, server.status());
            assertEquals(1, server.err().lines().count(), server.err());
            assertTrue(server.err().contains("CAP_NET_RAW"), server.err());
        }
    }

    @Test
    void wiresharkFindsRawIpWellFormed() throws Exception {
        assumeTrue(TestProcess.succeeds("tshark", "--version"), "needs tshark");
        Path capture = folder.resolve("dccp.pcap");
        try (TestNetwork lab = new TestNetwork("tcpdump", "--direct");
                TestProcess tcpdump = lab.start(
                        "b", "tcpdump -i eth0 -n -l -U --immediate-mode --print -Z root -w " + capture + " proto 33");
                TestProcess server = lab.server("--wire dccp-ip")) {
            tcpdump.await("(listening on)");
            for (String host : List.of("10.77.2.2", "fd77:2::2")) {
                try (TestProcess client = lab.client(host + " -J -b 2M -t 0.5 --wire dccp-ip", server)) {
                    ParsedJson result = client.result(0);
                    assertEquals("dccp-ip", result.text("/start/wire"));
                    assertTrue(result.number("/end/sum_received/packets") > 0);
                }
            }
            tcpdump.await("(IP6 .*DCCP-Reset)");
            tcpdump.signal("TERM");
            assertEquals(0, tcpdump.status());
        }
        String decode = "tshark -n -r " + capture + " -o dccp.check_checksum:TRUE -T fields -E separator=;"
                + " -e eth.type -e dccp.type -e dccp.checksum.status -e _ws.malformed -e _ws.expert.message";
        try (TestProcess tshark = new TestProcess(List.of(decode.split(" ")))) {
            assertEquals(0, tshark.status(), tshark.err());
            Set<String> kinds = tshark.out().lines().collect(Collectors.toSet());
            // Status 1 is a good checksum.
            kinds.forEach(kind -> assertTrue(kind.endsWith(";1;;"), kind));
            for (String family : List.of("0x0800", "0x86dd")) {
                // RFC 4340 §5.1: Request, Response, Data, Ack, Close and Reset.
                for (int type : new int[] {0, 1, 2, 3, 6, 7}) {
                    assertTrue(kinds.contains(family + ";" + type + ";1;;"), type + " is missing from " + kinds);
                }
            }
        }
    }
}
