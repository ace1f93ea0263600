package io.evenflow.tools.relay;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.evenflow.Engine;
import io.evenflow.EvenflowException;
import io.evenflow.Flow;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tools.testing.ParsedJson;
import io.evenflow.tools.testing.Ports;
import io.evenflow.tools.testing.TestNetwork;
import io.evenflow.tools.testing.TestProcess;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketTimeoutException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

@Tag("slow")
class RelayTest {
    private static final String LOCAL = "127.0.0.1";

    @TempDir
    Path folder;

    private static DatagramSocket socket() throws IOException {
        DatagramSocket socket = new DatagramSocket(0, InetAddress.ofLiteral(LOCAL));
        socket.setReceiveBufferSize(4 << 20);
        return socket;
    }

    private static String inputPort(TestProcess relay) throws Exception {
        return relay.await("from: open, \\S+:(\\d+),");
    }

    private static ParsedJson stop(TestProcess relay) throws Exception {
        relay.signal("TERM");
        return relay.result(0);
    }

    @ParameterizedTest
    @CsvSource({"?pkt_size=1316, tfrc", "'', tfrc", "'', srt"})
    void carriesEveryByteOfAnFfmpegStreamInWholePackets(String options, String scheme) throws Exception {
        assumeTrue(TestProcess.succeeds("ffmpeg", "-version"), "needs ffmpeg");
        String path = scheme + "://127.0.0.1:" + Ports.free();
        Path file = folder.resolve("stream.ts");
        try (DatagramSocket sink = socket();
                TestProcess near = TestProcess.quickEvenflow("relay -J --latency 1s udp://127.0.0.1:0 " + path);
                TestProcess far = TestProcess.quickEvenflow(
                        "relay -J " + path + "?listen udp://127.0.0.1:" + sink.getLocalPort())) {
            near.await("(to: open)");
            String outputs = "[f=mpegts]" + file + "|[f=mpegts]udp://127.0.0.1:" + inputPort(near) + options;
            String encode = "ffmpeg -nostdin -v error -re -f lavfi -i testsrc2=size=640x360 -t 1"
                    + " -c:v mpeg2video -b:v 6M -g 12 -map 0 -f tee ";
            ByteArrayOutputStream arrived = new ByteArrayOutputStream();
            int datagrams = 0;
            int longest = 0;
            try (TestProcess ffmpeg = new TestProcess(List.of((encode + outputs).split(" ")))) {
                DatagramPacket packet = new DatagramPacket(new byte[9000], 9000);
                for (sink.setSoTimeout(20_000); ; sink.setSoTimeout(2500), datagrams++) {
                    sink.receive(packet);
                    arrived.write(packet.getData(), 0, packet.getLength());
                    longest = Math.max(longest, packet.getLength());
                    assertEquals(0, packet.getLength() % 188);
                }
            } catch (SocketTimeoutException silence) {
                assertArrayEquals(Files.readAllBytes(file), arrived.toByteArray());
            }
            assertEquals(1316, longest);
            assertEquals(datagrams, stop(near).number("/datagrams_in"));
            assertEquals(datagrams, stop(far).number("/datagrams_out"));
        }
    }

    @Test
    void boundsTheDelayAndCountsEveryDropOnANarrowPath() throws Exception {
        try (TestNetwork lab = new TestNetwork("nft", "--rate", "5mbit");
                TestProcess far = lab.evenflow("b", "relay -J tfrc://:5348 udp://10.77.1.2:6000");
                TestProcess near = lab.evenflow("a", "relay -J --max-delay 200ms udp://:5000 tfrc://10.77.2.2")) {
            near.await("(to: open)");
            ParsedJson probe = lab.probe(3000, 1000);
            ParsedJson before = stop(near);
            far.await("(from: closed)");
            ParsedJson after = stop(far);
            assertEquals(3000, before.number("/datagrams_in"));
            assertTrue(before.number("/dropped_expired") > 1000, before.toString());
            assertEquals(3000, before.number("/datagrams_out") + before.number("/dropped_expired"));
            assertEquals(
                    before.number("/datagrams_out"), probe.number("/received") + after.number("/input_lost_packets"));
            // The queue would otherwise grow to three seconds. The link's own adds 20 ms, and a busy machine more.
            assertTrue(probe.number("/worst_ms") < 500, probe.toString());
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"239.77.0.1", "[ff15::77]"})
    void pacesIntoAGroupAndOutOfIt(String group) throws Exception {
        try (TestNetwork lab = new TestNetwork("ip", "--direct");
                TestProcess far =
                        lab.evenflow("b", "relay udp://" + group + ":7000?interface=eth0 udp://10.77.1.2:6000");
                TestProcess near =
                        lab.evenflow("a", "relay -b 2105600 udp://:5000 udp://" + group + ":7000?interface=eth0")) {
            far.await("(from: open)");
            near.await("(from: open)");
            ParsedJson probe = lab.probe(41, 100_000);
            assertEquals(41, probe.number("/received"));
            // A burst of 41 leaves at 200 a second, so the last waits for 200 ms.
            assertTrue(probe.number("/worst_ms") >= 150, probe.toString());
        }
    }

    @ParameterizedTest
    @CsvSource({"'', ?listen", "?listen, ''"})
    void reconnectsAfterTheFarEndIsKilled(String nearMode, String farMode) throws Exception {
        String path = "tfrc://127.0.0.1:" + Ports.free();
        try (DatagramSocket socket = socket();
                TestProcess near = TestProcess.evenflow("relay udp://127.0.0.1:0 " + path + nearMode)) {
            socket.setSoTimeout(100);
            InetSocketAddress input = new InetSocketAddress(LOCAL, Integer.parseInt(inputPort(near)));
            for (byte life = 0; life < 2; life++) {
                try (TestProcess far =
                        TestProcess.evenflow("relay " + path + farMode + " udp://127.0.0.1:" + socket.getLocalPort())) {
                    assertTrue(echoes(socket, input, life), near.err() + far.err());
                }
            }
        }
    }

    private static boolean echoes(DatagramSocket socket, InetSocketAddress input, byte mark) throws IOException {
        DatagramPacket reply = new DatagramPacket(new byte[1], 1);
        for (long startNs = System.nanoTime(); System.nanoTime() - startNs < 30_000_000_000L; ) {
            socket.send(new DatagramPacket(new byte[] {mark}, 1, input));
            try {
                socket.receive(reply);
                if (reply.getData()[0] == mark) {
                    return true;
                }
            } catch (SocketTimeoutException notYet) {
                // The relays are still finding each other.
            }
        }
        return false;
    }

    @ParameterizedTest
    @CsvSource({
        "tfrc, '', ?listen",
        "dccp, ?service=7, ?listen&service=7",
        "dccp, ?service=SC:pipe&listen, ?service=SC:pipe"
    })
    void pipesAFileFromStandardInputToStandardOutputUnderAKey(String scheme, String nearOptions, String farOptions)
            throws Exception {
        byte[] content = new byte[1_000_003];
        new SplittableRandom(1).nextBytes(content);
        Path from = Files.write(folder.resolve("from"), content);
        Path to = folder.resolve("to");
        String path = "--key-file " + Files.writeString(folder.resolve("key"), "0123456789abcdef0123\n") + " " + scheme
                + "://127.0.0.1:" + Ports.free();
        path = scheme.equals("dccp") ? "--no-encrypt " + path : path;
        try (TestProcess far = TestProcess.evenflow(
                        "relay -1 " + path + farOptions + " -", "sh", "-c", "exec \"$@\" >" + to, "sh");
                TestProcess near = TestProcess.evenflow(
                        "relay -b 20M - " + path + nearOptions, "sh", "-c", "exec \"$@\" <" + from, "sh")) {
            assertEquals(0, near.status(), near.err());
            assertEquals(0, far.status(), far.err());
        }
        assertArrayEquals(content, Files.readAllBytes(to));
    }

    @ParameterizedTest
    @ValueSource(strings = {"tfrc", "srt"})
    void logsAStreamIdWithoutItsCredentials(String scheme) throws Exception {
        String path = scheme + "://127.0.0.1:" + Ports.free();
        try (TestProcess far = TestProcess.evenflow("relay " + path + "?listen -");
                TestProcess near =
                        TestProcess.evenflow("relay udp://127.0.0.1:0 " + path + "?streamid=publish:cam:ann:hunter2")) {
            assertEquals("publish:cam:***", far.await("from: open, .*, stream ID ([^,]+),"));
            assertEquals("publish:cam:***", near.await("to: open, .*, stream ID ([^,]+),"));
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"tfrc", "dccp"})
    void passesAStreamIdToTheEndThatListens(String scheme) throws Exception {
        String path = scheme + "://127.0.0.1:" + Ports.free();
        try (TestProcess far = TestProcess.evenflow("relay " + path + "?listen -");
                TestProcess near = TestProcess.evenflow("relay udp://127.0.0.1:0 " + path + "?streamid=live/camera")) {
            assertEquals("live/camera", far.await("from: open, .*, stream ID ([^,\\s]+)[,\\n]"), near.err());
        }
    }

    @Test
    void countsAndExplainsADatagramTooLongForDccp() throws Exception {
        String path = "dccp://127.0.0.1:" + Ports.free();
        try (DatagramSocket socket = socket();
                TestProcess far =
                        TestProcess.evenflow("relay " + path + "?listen udp://127.0.0.1:" + socket.getLocalPort());
                TestProcess near = TestProcess.evenflow("relay -J --max-delay 20 udp://127.0.0.1:0 " + path)) {
            near.await("(to: open)");
            InetSocketAddress input = new InetSocketAddress(LOCAL, Integer.parseInt(inputPort(near)));
            socket.send(new DatagramPacket(new byte[1369], 1369, input));
            socket.send(new DatagramPacket(new byte[1368], 1368, input));
            DatagramPacket arrived = new DatagramPacket(new byte[2000], 2000);
            socket.setSoTimeout(20_000);
            socket.receive(arrived);
            assertEquals(1368, arrived.getLength(), far.err());
            assertEquals(1, stop(near).number("/dropped_too_long"));
            assertTrue(near.err().contains("-l 1401"), near.err());
        }
    }

    @Test
    void afterAPauseDropsWhatHasGrownOldAndShowsTheControllersMode() throws Exception {
        String path = "tfrc://127.0.0.1:" + Ports.free();
        try (DatagramSocket socket = socket();
                TestProcess far =
                        TestProcess.evenflow("relay " + path + "?listen udp://127.0.0.1:" + socket.getLocalPort());
                TestProcess near =
                        TestProcess.evenflow("relay -J --metrics-port 0 --latency 1s udp://127.0.0.1:0 " + path)) {
            near.await("(to: open)");
            InetSocketAddress input = new InetSocketAddress(LOCAL, Integer.parseInt(inputPort(near)));
            DatagramPacket arrived = new DatagramPacket(new byte[10], 10);
            socket.setSoTimeout(20_000);
            socket.send(new DatagramPacket(new byte[1], 1, input));
            socket.receive(arrived);
            String page = RelayMetricsTest.metrics(near);
            assertEquals(
                    1,
                    page.lines()
                            .filter(line -> line.matches("evenflow_relay_live_mode\\{.* 1.0"))
                            .count(),
                    page);
            assertTrue(page.contains("evenflow_relay_last_cut{last_cut=\"loss\"} 0.0"), page);

            near.signal("STOP");
            for (int i = 0; i < 5; i++) {
                socket.send(new DatagramPacket(new byte[2], 2, input));
            }
            Thread.sleep(1500);
            near.signal("CONT");
            socket.send(new DatagramPacket(new byte[3], 3, input));
            socket.receive(arrived);
            assertEquals(3, arrived.getLength(), far.err());
            assertEquals(5, stop(near).number("/dropped_expired"));
            assertFalse(near.err().contains("--latency"), near.err());
        }
    }

    @ParameterizedTest
    @CsvSource({
        "nowhere -, is not an address",
        "- udp://:9, needs a host",
        "- udp://127.0.0.1:9, needs -b",
        "-1 udp://127.0.0.1:0 -, cannot"
    })
    void refusesEndsThatDoNotGoTogether(String ends, String cause) throws Exception {
        try (TestProcess relay = TestProcess.evenflow("relay " + ends)) {
            assertEquals(2, relay.status());
            assertTrue(relay.err().contains(cause), relay.err());
        }
    }

    @Test
    void aListeningOutputServesEachViewerUpToItsLimit() throws Exception {
        try (TestProcess relay = TestProcess.evenflow(
                        "relay udp://@127.0.0.1:0 tfrc://127.0.0.1:0?mode=listener --latency 1s --max-viewers 2 -J");
                Engine engine = Engine.start();
                DatagramSocket source = socket()) {
            String address = "tfrc://127.0.0.1:" + relay.await("listening on \\S+:(\\d+)");
            List<Flow> viewers = new ArrayList<>();
            for (int i = 0; i < 2; i++) {
                viewers.add(engine.openReceiver(address, FlowSettings.defaults(), (_, _, _) -> {}));
                viewers.getLast().awaitOpen();
            }
            Flow third = engine.openReceiver(address, FlowSettings.defaults(), (_, _, _) -> {});
            assertTrue(assertThrows(EvenflowException.class, third::awaitOpen)
                    .getMessage()
                    .contains("2 viewers at once"));
            int port = Integer.parseInt(inputPort(relay));
            for (int i = 0; i < 50; i++) {
                source.send(new DatagramPacket(new byte[1316], 1316, InetAddress.ofLiteral(LOCAL), port));
            }
            while (viewers.getFirst().get(Counter.PACKETS_RECEIVED) < 50
                    && viewers.getFirst().state() == Flow.State.OPEN) {
                Thread.sleep(5);
            }
            assertEquals(100, stop(relay).number("/datagrams_out"));
            for (Flow viewer : viewers) {
                assertEquals(50, viewer.get(Counter.PACKETS_PLAYED));
            }
        }
    }

    @Test
    void aFileOnStandardInputWaitsForThePathWhateverTheLatency() throws Exception {
        Path file = Files.write(folder.resolve("input"), new byte[200 * 1316]);
        try (TestProcess far = TestProcess.evenflow(
                        "relay tfrc://127.0.0.1:0?listen udp://127.0.0.1:" + Ports.free() + " -1 -J --latency 200ms");
                TestProcess near = TestProcess.evenflow(
                        "relay file://con tfrc://127.0.0.1:" + far.await("listening on \\S+:(\\d+)") + " -b 2M",
                        "sh",
                        "-c",
                        "exec \"$@\" <" + file,
                        "sh")) {
            assertEquals(0, near.status(), near.err());
            assertEquals(200, far.result(0).number("/datagrams_in"));
        }
    }
}
