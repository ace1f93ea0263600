package io.evenflow.tools.srt;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.evenflow.tools.testing.TestNetwork;
import io.evenflow.tools.testing.TestProcess;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Streams to and from other programs between namespaces, and what Wireshark makes of them. SrtStreamTest checks the
 * same path at a short latency, in virtual time.
 */
@Tag("slow")
class SrtInteropTest {
    private static final String HANDSHAKE = "@th,64,16 0x8000";

    /** Matches the first copy of a data packet: the control bit and R are clear. Its message number follows. */
    private static final String FIRST_COPY = "@th,64,1 0 @th,101,1 0 @th,102,26 ";

    /** The tail of a stream from libsrt is spared, since libsrt never repairs it. */
    private static final List<String> WITH_LIBSRT = List.of(
            "iifname to-b " + FIRST_COPY + "1 drop", "iifname to-b " + FIRST_COPY + SrtPairings.PAYLOADS + " accept");

    /**
     * gosrt repeats no handshake packet as a caller, and does not repair its tail either. It gives every message the
     * number 1, so its last is known by its length: the last frame, after the two tables.
     */
    private static final List<String> WITH_GOSRT = List.of(
            "udp dport 9100-9199 " + HANDSHAKE + " accept",
            "udp sport 9100-9199 " + HANDSHAKE + " accept",
            "iifname to-b udp length " + (8 + 16 + 3 * 188) + " accept");

    @TempDir
    Path folder;

    private List<String> tshark(String filter, String field) throws Exception {
        try (TestProcess run = new TestProcess(List.of(
                "tshark",
                "-r",
                folder.resolve("all.pcap").toString(),
                "-d",
                "udp.port==9000-9199,srt",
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
     * Drops the first and the last packet of each of Evenflow's streams, and 2% of the rest in each direction. The
     * answers of the program's listeners are spared, since they may not repeat a lost one. Between the program and its
     * own kind, only those two packets are lost.
     */
    private static String loss(SrtProgram program) {
        Stream<String> first = Stream.of(
                "iifname to-a " + FIRST_COPY + "{ 1, " + SrtPairings.PAYLOADS + " } drop",
                "udp dport " + SrtPairings.OWN_KIND_PORT + " accept",
                "udp sport " + SrtPairings.OWN_KIND_PORT + " accept",
                "iifname to-b udp sport 9000-9099 " + HANDSHAKE + " accept");
        return Stream.of(
                        first,
                        (program == SrtProgram.MEDIAMTX ? WITH_GOSRT : WITH_LIBSRT).stream(),
                        Stream.of("numgen random mod 50 0 drop"))
                .flatMap(rules -> rules)
                .map(rule -> "add rule inet t c meta l4proto udp " + rule)
                .collect(Collectors.joining(
                        "; ", "add table inet t; add chain inet t c { type filter hook forward priority 0; }; ", ""));
    }

    private static TestNetwork lab() throws Exception {
        return new TestNetwork("wirefilter", "--rtt", "60ms");
    }

    /** Runs the pairings, and checks that so many differ in their roles, and none in its stream. */
    private static void exchange(TestNetwork lab, SrtProgram program, int pairings) throws Exception {
        lab.netlab("run", "r", "nft", loss(program));
        String arguments = String.join(" ", program.name(), program.file, lab.namespace("a"), lab.namespace("b"));
        try (TestProcess run = lab.java("a", SrtPairings.class, arguments)) {
            assertEquals(0, run.status(), run.err());
            List<String> verdicts = run.out().lines().distinct().toList();
            assertEquals(
                    pairings,
                    verdicts.stream()
                            .filter(line -> line.endsWith(" identical"))
                            .count(),
                    run.out() + run.err());
            assertTrue(
                    program == SrtProgram.MEDIAMTX || verdicts.contains("its own kind lacks its last 1316 bytes"),
                    run.out() + run.err());
        }
    }

    /** MediaMTX writes a new transport stream, so there the bytes of the elementary stream are compared. */
    @ParameterizedTest
    @CsvSource({"FFMPEG, 8", "GSTREAMER, 8", "MEDIAMTX, 4"})
    void everyPairingIsByteIdenticalAtTwoPercentLoss(SrtProgram program, int pairings) throws Exception {
        program.assumeInstalled();
        try (TestNetwork lab = lab()) {
            exchange(lab, program, pairings);
        }
    }

    /** Runs the pairings with srt-live-transmit and a refusal, and captures them. */
    private void capture() throws Exception {
        try (TestNetwork lab = lab();
                TestProcess capture = lab.start(
                        "a",
                        "tcpdump -Z root --immediate-mode -B 32768 -U -n -i eth0 -s 700 -w "
                                + folder.resolve("all.pcap") + " udp portrange 9000-9199")) {
            capture.await("(listening on)");
            exchange(lab, SrtProgram.LIBSRT, 19);
            try (TestProcess relay = lab.evenflow("a", "relay srt://:9150?streamid=a -");
                    TestProcess caller =
                            lab.start("b", SrtProgram.LIBSRT.file + " udp://:5000 srt://10.77.1.2:9150?streamid=b")) {
                relay.await("(refused 10.77.2.2:\\d+: the listener does not take the stream ID 'b')");
                caller.await("(rejection reason)");
            }
            capture.signal("INT");
            capture.status();
        }
    }

    @Test
    void everyPairingWithLibsrtIsByteIdenticalAtTwoPercentLossAndWiresharkHasNoWarning() throws Exception {
        SrtProgram.LIBSRT.assumeInstalled();
        assumeTrue(
                TestProcess.succeeds("sh", "-c", "command -v tshark && command -v tcpdump"),
                "needs tshark and tcpdump");
        capture();
        assertEquals(
                List.of(),
                tshark(
                        "udp && !icmp && (!srt || _ws.malformed || _ws.expert.severity >= warning)",
                        "_ws.expert.message"));
        // Data, and then handshake, ACK, NAK, shutdown, ACKACK and key material.
        assertTrue(tshark("srt", "srt.type")
                .containsAll(List.of("", "0x0000", "0x0002", "0x0003", "0x0005", "0x0006", "0x7fff")));
        assertEquals(List.of("9000", "9004", "9008", "9012", "9016", "9017"), tshark("srt.seqno == 0", "udp.dstport"));
        assertEquals(6, tshark("srt.msg.enc == 2", "udp.stream").size());
    }
}
