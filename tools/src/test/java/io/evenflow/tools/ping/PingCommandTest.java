package io.evenflow.tools.ping;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.linux.Socket;
import io.evenflow.tools.testing.InProcessRun;
import io.evenflow.tools.testing.ParsedJson;
import io.evenflow.tools.testing.ResultSchema;
import io.evenflow.tools.testing.TestNetwork;
import io.evenflow.tools.testing.TestProcess;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.HdrHistogram.Histogram;
import org.HdrHistogram.HistogramLogReader;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Both commands on real sockets. Nothing here depends on how long a packet takes. */
class PingCommandTest {
    @TempDir
    Path folder;

    private static InProcessRun ping(String arguments) {
        return InProcessRun.evenflow(("ping " + arguments).split(" "));
    }

    private static void assertAllAnswered(int probes, ParsedJson result) {
        assertEquals(probes, result.number("/end/received"));
        assertEquals(0, result.number("/end/lost"));
        assertEquals(probes, result.number("/end/rtt_us/count") + result.number("/end/counters/clock_steps"));
        assertEquals(probes, result.sum("/intervals/\\d+/sent"));
    }

    /**
     * The reflector is on every address. A connected socket would drop an answer from any but the one that it called.
     */
    @ParameterizedTest
    @CsvSource({"0.0.0.0,stamp,44", "::,twamp-light,41", "::,stamp,65507"})
    void aReflectorAnswersEveryProbeFromTheAddressCalled(String every, String protocol, int length) throws Exception {
        SocketLoop.prepare();
        Path log = folder.resolve("rtt.hlog");
        try (ReflectorSocket reflector = new ReflectorSocket(
                        new InetSocketAddress(Socket.supportsIpv6() ? every : "0.0.0.0", 0), false);
                SocketLoop _ = new SocketLoop(reflector.socket(), new LoopSettings(null, false), reflector)) {
            InProcessRun run = ping("127.0.0.2 -B 127.0.0.1 -J -T lab -k 3 -i 0.1 --rate 15pps --timeout 10"
                    + " --protocol %s -l %d -p %d --hlog %s"
                            .formatted(protocol, length, reflector.address().getPort(), log));
            assertEquals(0, run.status(), run.err());
            ParsedJson result = ResultSchema.check(run.out());
            assertAllAnswered(3, result);
            assertEquals(result.number("/end/rtt_us/count"), result.number("/end/send_delay_us/count"));
            long logged = 0;
            try (HistogramLogReader reader = new HistogramLogReader(log.toFile())) {
                while (reader.nextIntervalHistogram() instanceof Histogram samples) {
                    logged += samples.getTotalCount();
                }
            }
            assertEquals(result.number("/end/rtt_us/count"), (double) logged);
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"0.0.0.0", "::"})
    void aReflectorKnowsAnIpv4Broadcast(String every) throws Exception {
        try (ReflectorSocket reflector = new ReflectorSocket(
                        new InetSocketAddress(Socket.supportsIpv6() ? every : "0.0.0.0", 0), false);
                DatagramSocket sender = new DatagramSocket(0, InetAddress.ofLiteral("127.0.0.1"))) {
            sender.setBroadcast(true);
            sender.send(new DatagramPacket(
                    new byte[44],
                    44,
                    InetAddress.ofLiteral("127.255.255.255"),
                    reflector.address().getPort()));
            long startNs = System.nanoTime();
            while (Stream.of(ReflectorSocket.Outcome.values()).allMatch(outcome -> reflector.count(outcome) == 0)
                    && System.nanoTime() - startNs < TimeUnit.MINUTES.toNanos(1)) {
                reflector.run(false);
            }
            assertEquals(1, reflector.count(ReflectorSocket.Outcome.FOR_GROUP));
        }
    }

    @Test
    void probesLeaveThoughNoneIsAnsweredYet() throws Exception {
        try (DatagramSocket echo = new DatagramSocket(0, InetAddress.getLoopbackAddress())) {
            echo.setSoTimeout(60_000);
            int port = echo.getLocalPort();
            FutureTask<InProcessRun> run =
                    new FutureTask<>(() -> ping("127.0.0.1 --protocol echo -k 3 --timeout 10 -T lab -p " + port));
            Thread.ofPlatform().start(run);
            List<DatagramPacket> probes = new ArrayList<>();
            for (int i = 0; i < 3; i++) {
                probes.add(new DatagramPacket(new byte[100], 100));
                echo.receive(probes.getLast());
            }
            for (int i : new int[] {2, 2, 0, 1}) {
                echo.send(probes.get(i));
            }
            String text = run.get().out();
            assertTrue(text.contains("lab:  Probes      3 sent, 3 answered, 0 lost (0%)"), text);
            assertTrue(text.contains("0 late, 1 duplicated, 2 reordered"), text);
        }
    }

    @Test
    void aPingThatNothingAnswersFailsWithItsFigures() throws Exception {
        try (DatagramSocket silent = new DatagramSocket(0, InetAddress.getLoopbackAddress())) {
            InProcessRun run = ping("127.0.0.1 -J -k 2 --timeout 1ms -p " + silent.getLocalPort());
            assertEquals(1, run.status());
            ParsedJson result = ResultSchema.check(run.out());
            assertEquals(2, result.number("/end/lost_unknown_direction"));
            assertEquals("no answer from 127.0.0.1:" + silent.getLocalPort(), result.text("/error"));
        }
    }

    @Test
    void aReflectorSaysThatItsPortIsTaken() throws Exception {
        try (DatagramSocket taken = new DatagramSocket(0, InetAddress.getLoopbackAddress())) {
            InProcessRun run = InProcessRun.evenflow("reflect", "-B", "127.0.0.1", "-p", "" + taken.getLocalPort());
            assertEquals(1, run.status());
            assertTrue(run.err().contains("address already in use"), run.err());
        }
    }

    @Test
    @Tag("slow")
    void aSignalEndsEachWithWhatItCounted() throws Exception {
        try (TestProcess reflector = TestProcess.quickEvenflow("reflect -B 127.0.0.1 -p 0");
                TestProcess ping =
                        TestProcess.quickEvenflow("ping 127.0.0.1 -t 0 -i 0.1 --timeout 10 -p " + reflector.port())) {
            ping.await("(0\\.00-0\\.10)");
            ping.signal("TERM");
            assertEquals(1, ping.status());
            String sent = ping.await("(\\d+) sent, \\1 answered");
            reflector.signal("TERM");
            assertEquals(0, reflector.status());
            assertEquals(sent, reflector.await("(\\d+) answered"));
        }
    }

    @Test
    @Tag("slow")
    void wiresharkReadsTheAnswersOfBothProtocolsAcrossARouter() throws Exception {
        Path capture = folder.resolve("ping.pcap");
        try (TestNetwork network = new TestNetwork("tcpdump && command -v tshark");
                TestProcess reflector = network.evenflow("b", "reflect");
                TestProcess tcpdump = network.start(
                        "a", "tcpdump -Z root --immediate-mode -c 8 -i eth0 -w " + capture + " udp port 862")) {
            assertEquals("862", reflector.port());
            tcpdump.await("(listening on)");
            for (String flags : List.of("10.77.2.2 -l 100", "fd77:2::2 --protocol twamp-light -l 41")) {
                try (TestProcess ping = network.evenflow("a", "ping -J -k 2 --timeout 10 --dscp EF " + flags)) {
                    assertAllAnswered(2, ping.result(0));
                }
            }
            assertEquals(0, tcpdump.status());
        }
        String fields = "udp.srcport udp.length ip.dsfield.dscp ipv6.tclass.dscp"
                + " twamp.test.seq_number twamp.test.sender_seq_number twamp.test.sender_ttl";
        List<String> command = new ArrayList<>(List.of(
                "tshark",
                "-r",
                capture.toString(),
                "-d",
                "udp.port==862,twamp.test",
                "-Tfields",
                "-Y",
                "!_ws.malformed"));
        Stream.of(fields.split(" ")).forEach(field -> command.addAll(List.of("-e", field)));
        try (TestProcess tshark = new TestProcess(command)) {
            assertEquals(0, tshark.status(), tshark.err());
            List<String> rows = tshark.out()
                    .lines()
                    .map(row -> row.replaceAll("\\s+", " ").strip())
                    .toList();
            assertEquals(
                    List.of("862 108 46 0 0 254", "862 108 46 1 1 254", "862 49 46 0 0 254", "862 49 46 1 1 254"),
                    rows.stream().filter(row -> row.startsWith("862 ")).toList());
            // Wireshark reads a probe as if it were an answer, so only its first fields mean anything.
            assertEquals(
                    List.of("108 46 0", "108 46 1", "49 46 0", "49 46 1"),
                    rows.stream()
                            .filter(row -> !row.startsWith("862 "))
                            .map(row -> String.join(" ", List.of(row.split(" ")).subList(1, 4)))
                            .toList());
        }
    }
}
