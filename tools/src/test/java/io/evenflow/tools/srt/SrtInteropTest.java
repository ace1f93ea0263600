package io.evenflow.tools.srt;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.evenflow.tools.testing.TestNetwork;
import io.evenflow.tools.testing.TestProcess;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Streams to and from libsrt between namespaces, and what Wireshark makes of them. */
@Tag("slow")
class SrtInteropTest {
    private static final int PAIRINGS = 16;

    /**
     * A latency of 240 ms leaves this much after three repairs of 65 ms each. A longer pause of the host costs a
     * repair, whoever sends, so the path is then not the one under test.
     */
    private static final long MAX_PAUSE_MS = 45;

    private static final int MAX_RUNS = 3;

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

    /**
     * Runs the pairings and a refusal, and captures them. Returns false if payloads are missing after a pause, unless
     * this is the last run. Any other difference fails the test at once.
     */
    private boolean exchange(boolean lastRun) throws Exception {
        try (TestNetwork lab = new TestNetwork("wirefilter", "--rtt", "60ms", "--both-ways", "0.02");
                TestProcess capture = lab.start(
                        "a",
                        "tcpdump -Z root --immediate-mode -B 32768 -U -n -i eth0 -s 700 -w "
                                + folder.resolve("all.pcap") + " udp")) {
            capture.await("(listening on)");
            try (TestProcess run = lab.java("a", SrtPairings.class, lab.namespace("b"))) {
                assertEquals(0, run.status(), run.err());
                String verdicts = run.out();
                assertFalse(verdicts.contains("is damaged"), verdicts);
                long identical = verdicts.lines()
                        .filter(line -> line.endsWith(" identical"))
                        .distinct()
                        .count();
                long pauseMs = Long.parseLong(run.await("longest pause (\\d+) ms"));
                if (identical < PAIRINGS && pauseMs > MAX_PAUSE_MS && !lastRun) {
                    System.err.println("Repeating a run in which the host paused:\n" + verdicts);
                    return false;
                }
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
        return true;
    }

    @Test
    void everyPairingIsByteIdenticalAtTwoPercentLossAndWiresharkHasNoWarning() throws Exception {
        assumeTrue(
                TestProcess.succeeds(
                        "sh", "-c", "command -v srt-live-transmit && command -v tshark && command -v tcpdump"),
                "needs srt-live-transmit, tshark and tcpdump");
        boolean done = false;
        for (int run = 1; !done; run++) {
            done = exchange(run == MAX_RUNS);
        }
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
