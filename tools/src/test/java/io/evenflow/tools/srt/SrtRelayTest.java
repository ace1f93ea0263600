package io.evenflow.tools.srt;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assertions.fail;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.evenflow.tools.testing.Ports;
import io.evenflow.tools.testing.TestProcess;
import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.SocketTimeoutException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The relay with srt-live-transmit and ffmpeg, on loopback. */
@Tag("slow")
class SrtRelayTest {
    @TempDir
    Path folder;

    private static TestProcess relay(String arguments) throws IOException {
        return TestProcess.quickEvenflow("relay " + arguments);
    }

    private static TestProcess start(String command) throws Exception {
        List<String> words = List.of(command.split(" "));
        assumeTrue(TestProcess.succeeds("sh", "-c", "command -v " + words.getFirst()), "needs " + words.getFirst());
        return new TestProcess(words);
    }

    /** Sends a word to a port until it comes out of a socket. */
    private static void awaitThrough(int port, DatagramSocket out, String word) throws IOException {
        DatagramPacket arrived = new DatagramPacket(new byte[2000], 2000);
        out.setSoTimeout(50);
        for (int tries = 0; tries < 600; tries++) {
            out.send(new DatagramPacket(
                    word.getBytes(StandardCharsets.US_ASCII), word.length(), InetAddress.getLoopbackAddress(), port));
            try {
                out.receive(arrived);
                if (new String(arrived.getData(), 0, arrived.getLength(), StandardCharsets.US_ASCII).equals(word)) {
                    return;
                }
            } catch (SocketTimeoutException notYet) {
                // The ends are still finding each other.
            }
        }
        fail(word + " never came through");
    }

    @Execution(ExecutionMode.CONCURRENT)
    @ParameterizedTest
    @CsvSource({"true, true", "false, false"})
    void theStreamResumesAfterEitherEndIsKilledAndStartedAgain(boolean weCall, boolean weSend) throws Exception {
        Path file = Files.writeString(folder.resolve("secret"), "\uFEFFtop+secret=1\r\n");
        int port = Ports.free();
        int input = Ports.free();
        try (DatagramSocket out = new DatagramSocket(0, InetAddress.getLoopbackAddress())) {
            String ours = "srt://127.0.0.1:" + port + "?peeridletimeo=1500&passphrasefile=" + file
                    + (weCall ? "" : "&mode=listener");
            String theirs = "srt://127.0.0.1:" + port + "?peeridletimeo=1500&passphrase=top+secret=1"
                    + (weCall ? "&mode=listener" : "");
            String source = "udp://127.0.0.1:" + input;
            String sink = "udp://127.0.0.1:" + out.getLocalPort();
            String relayEnds = "-J " + (weSend ? source + " " + ours : ours + " " + sink);
            String peerCommand = SrtProgram.LIBSRT.file + " " + (weSend ? theirs + " " + sink : source + " " + theirs);
            try (TestProcess relay = relay(relayEnds)) {
                try (TestProcess _ = start(peerCommand)) {
                    awaitThrough(input, out, "first");
                }
                try (TestProcess _ = start(peerCommand)) {
                    awaitThrough(input, out, "second");
                    relay.signal("KILL");
                    relay.status();
                    try (TestProcess again = relay(relayEnds)) {
                        awaitThrough(input, out, "third");
                        again.await("(, encrypted)");
                        again.signal("TERM");
                        again.result(0);

                        assertFalse((relay.err() + again.err() + again.out()).contains("secret="));
                    }
                }
            }
        }
    }

    private List<String> pictures(Path file) throws Exception {
        try (TestProcess decoder = start("ffmpeg -nostdin -v error -i " + file + " -f framemd5 -")) {
            assertEquals(0, decoder.status(), decoder.err());
            return decoder.out()
                    .lines()
                    .filter(line -> !line.startsWith("#"))
                    .map(line -> line.replaceAll(".*,", ""))
                    .toList();
        }
    }

    /** The recipe of docs/srt.md. */
    @Execution(ExecutionMode.CONCURRENT)
    @Test
    void ffmpegThroughTwoGatewaysGivesTheSamePictures() throws Exception {
        Path original = folder.resolve("in.ts");
        Path copy = folder.resolve("out.ts");
        try (TestProcess encoder = start("ffmpeg -nostdin -v error -f lavfi -i testsrc2=size=320x240:rate=30 -t 2"
                + " -c:v libx264 -preset ultrafast -g 30 " + original)) {
            assertEquals(0, encoder.status(), encoder.err());
        }
        try (TestProcess far = relay("tfrc://127.0.0.1:0?listen srt://127.0.0.1:0?mode=listener -1");
                TestProcess near = relay("srt://127.0.0.1:0?mode=listener tfrc://127.0.0.1:"
                        + far.await("from: listening on \\S*:(\\d+)") + " --latency 500ms -1");
                TestProcess player = start("ffmpeg -nostdin -v error -i srt://127.0.0.1:"
                        + far.await("to: listening on \\S*:(\\d+)") + " -c copy " + copy)) {
            far.await("(to: open)");
            near.await("(to: open)");
            try (TestProcess source =
                    start("ffmpeg -nostdin -v error -re -i " + original + " -c copy -f mpegts srt://127.0.0.1:"
                            + near.await("from: listening on \\S*:(\\d+)") + "?linger=1")) {
                assertEquals(0, source.status(), source.err());
            }
            assertEquals(0, near.status(), near.err());
            assertEquals(0, far.status(), far.err());
            player.status();
        }
        assertEquals(60, pictures(original).size());
        assertEquals(pictures(original), pictures(copy));
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "srt://:0?iptos=1?passphrase=topsecret-1 -|has a wrong option",
                "- - srt://:0?passphrase=it's-topsecret|unexpected argument",
                "udp://:0 srt://:0 --cc tfrc --latency 1|live or none",
                "udp://:0 srt://:0 --cc tfrc|live or none"
            })
    void namesWrongUsageWithoutAPassphrase(String arguments, String message) throws Exception {
        try (TestProcess relay =
                TestProcess.quickEvenflow("relay " + arguments, "sh", "-c", "exec \"$@\" <pom.xml", "sh")) {
            assertEquals(2, relay.status(), relay.err());
            assertTrue(relay.err().contains(message) && !relay.err().contains("topsecret"), relay.err());
        }
    }
}
