package io.evenflow.tools.srt;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.evenflow.tools.testing.TestNetwork;
import io.evenflow.tools.testing.TestProcess;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Streams to and from libsrt between namespaces, and what Wireshark makes of them. SrtStreamTest checks the same path
 * at a short latency, in virtual time.
 */
@Tag("slow")
class SrtInteropTest {
    private static final int PAIRINGS = 16;

    /**
     * Drops 2% in each direction, except of the handshakes from libsrt's listeners. srt-live-transmit stops listening
     * once it has answered a caller, so it would never repeat a lost answer.
     */
    private static final String LOSS = "add table inet t; add chain inet t c { type filter hook forward priority 0; };"
            + " add rule inet t c iifname to-b udp sport 9000-9015 @th,64,16 0x8000 accept;"
            + " add rule inet t c numgen random mod 50 0 drop";

    @TempDir
    Path folder;

    private List<String> tshark(String filter, String field) throws Exception {
        try (TestProcess run = new TestProcess(List.of(
                "tshark",
                "-r",
                folder.resolve("all.pcap").toString(),
                "-d",
                "udp.port==9000-9016,srt",
                "-Y",
                "ip.src == 10.77.1.2 && " + filter,
                "-T",
                "fields",
                "-e",
                field))) {
            assertEquals(0, run.status(), run.err());
            return run.out().lines().distinct().sorted().toList();
        }
    }

    /** Runs the pairings and a refusal, and captures them. */
    private void exchange() throws Exception {
        try (TestNetwork lab = new TestNetwork("wirefilter", "--rtt", "60ms");
                TestProcess capture = lab.start(
                        "a",
                        "tcpdump -Z root --immediate-mode -B 32768 -U -n -i eth0 -s 700 -w "
                                + folder.resolve("all.pcap") + " udp")) {
            lab.netlab("run", "r", "nft", LOSS);
            capture.await("(listening on)");
            try (TestProcess run = lab.java("a", SrtPairings.class, lab.namespace("b"))) {
                assertEquals(0, run.status(), run.err());
                String verdicts = run.out();
                long identical = verdicts.lines()
                        .filter(line -> line.endsWith(" identical"))
                        .distinct()
                        .count();
                assertEquals(PAIRINGS, identical, verdicts);
            }
            try (TestProcess relay = lab.evenflow("a", "relay srt://:9016?streamid=a -");
                    TestProcess caller =
                            lab.start("b", "srt-live-transmit udp://:5000 srt://10.77.1.2:9016?streamid=b")) {
                relay.await("(refused 10.77.2.2:\\d+: the listener does not take the stream ID 'b')");
                caller.await("(rejection reason)");
            }
            capture.signal("INT");
            capture.status();
        }
    }

    @Test
    void everyPairingIsByteIdenticalAtTwoPercentLossAndWiresharkHasNoWarning() throws Exception {
        assumeTrue(
                TestProcess.succeeds(
                        "sh", "-c", "command -v srt-live-transmit && command -v tshark && command -v tcpdump"),
                "needs srt-live-transmit, tshark and tcpdump");
        exchange();
        assertEquals(
                List.of(),
                tshark(
                        "udp && !icmp && (!srt || _ws.malformed || _ws.expert.severity >= warning)",
                        "_ws.expert.message"));
        // Data, and then handshake, ACK, NAK, shutdown, ACKACK and key material.
        assertTrue(tshark("srt", "srt.type")
                .containsAll(List.of("", "0x0000", "0x0002", "0x0003", "0x0005", "0x0006", "0x7fff")));
        assertEquals(List.of("9000", "9004", "9008", "9012"), tshark("srt.seqno == 0", "udp.dstport"));
        assertEquals(6, tshark("srt.msg.enc == 2", "udp.stream").size());
    }
}
