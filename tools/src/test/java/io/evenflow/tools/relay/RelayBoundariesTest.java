package io.evenflow.tools.relay;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.evenflow.Engine;
import io.evenflow.FlowAcceptor;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.tools.testing.Ports;
import io.evenflow.tools.testing.TestProcess;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Where the relay cuts standard input, and what it takes off RTP. */
@Tag("slow")
class RelayBoundariesTest {
    private static final InetAddress LOCAL = InetAddress.ofLiteral("127.0.0.1");

    @TempDir
    Path folder;

    /** The lengths follow from the headers: 32 bytes and 8 for repair over tfrc://, 32 over DCCP, and 16 over SRT. */
    @ParameterizedTest
    @CsvSource({
        "tfrc,                   0, -l 500,       460",
        "tfrc,                   0, -l 4000,      3960",
        "tfrc,                 188, -l 500,       376",
        "tfrc,                 204, -b 20M,       1224",
        "tfrc?pkt_size=2000,   188, -l 500,       2000",
        "dccp,                   0, -l 500,       468",
        "srt,                    0, -l 500,       484",
        "udp,                    0, -l 500 -b 5M, 500",
        "udp?bitrate=5000000,  188, -i 0,         1316"
    })
    void standardInputIsCutToTheLengthGiven(String end, int tsPacketBytes, String flags, int expected)
            throws Exception {
        Path file = folder.resolve("input");
        byte[] content = Files.readAllBytes(
                tsPacketBytes == 0
                        ? RelayFiles.random(file, 20_000)
                        : Files.write(file, TsCutterTest.stream(100, tsPacketBytes)));
        String address = end.replaceFirst("^\\w+", "$0://127.0.0.1:" + Ports.free());
        String bare = address.replaceFirst("\\?.*", "");
        BlockingQueue<byte[]> arrived = new LinkedBlockingQueue<>();
        try (Engine engine = Engine.start()) {
            PayloadHandler handler = TsCutterTest.into(arrived);
            if (end.startsWith("udp")) {
                engine.openReceiver(bare, FlowSettings.defaults(), handler);
            } else {
                engine.listen(bare, FlowAcceptor.receiving(handler));
            }
            try (TestProcess relay =
                    TestProcess.quickEvenflow("relay - " + address + " " + flags, RelayFiles.from(file))) {
                RelayFiles.assertSucceed(relay);
            }
            for (int at = 0; at < content.length; at += expected) {
                assertArrayEquals(
                        Arrays.copyOfRange(content, at, Math.min(at + expected, content.length)),
                        arrived.poll(30, TimeUnit.SECONDS));
            }
        }
    }

    @ParameterizedTest
    @CsvSource({"rtp://127.0.0.1:0, -", "udp://127.0.0.1:0?rtpheadersize=12, srt"})
    void ffmpegsRtpBecomesBareMpegTs(String from, String to) throws Exception {
        assumeTrue(TestProcess.succeeds("ffmpeg", "-version"), "needs ffmpeg");
        List<byte[]> datagrams = rtpFromFfmpeg();
        // ffmpeg's headers have neither further sources nor an extension.
        byte[] expected = TsCutterTest.joined(datagrams.stream()
                .map(each -> Arrays.copyOfRange(each, 12, each.length))
                .toList());
        Path copy = folder.resolve("copy.ts");
        String path = "srt://127.0.0.1:" + Ports.free();
        try (DatagramSocket source = new DatagramSocket(0, LOCAL);
                TestProcess far = to.equals("-")
                        ? null
                        : TestProcess.quickEvenflow("relay " + path + "?listen&latency=1000 -", RelayFiles.into(copy));
                TestProcess near = far == null
                        ? TestProcess.quickEvenflow("relay " + from + " -", RelayFiles.into(copy))
                        : TestProcess.quickEvenflow("relay " + from + " " + path)) {
            int port = Integer.parseInt(near.await("from: open, \\S+:(\\d+),"));
            near.await(far == null ? "()" : "(to: open)");
            for (byte[] datagram : datagrams) {
                source.send(new DatagramPacket(datagram, datagram.length, LOCAL, port));
            }
            RelayFiles.awaitData(copy, expected.length);
            assertArrayEquals(expected, Files.readAllBytes(copy));
            assertEquals(0x47, expected[0]);
        }
    }

    private static List<byte[]> rtpFromFfmpeg() throws Exception {
        BlockingQueue<byte[]> arrived = new LinkedBlockingQueue<>();
        int port = Ports.free();
        String target = "rtp://127.0.0.1:" + port + "?rtcpport=" + Ports.free();
        try (Engine engine = Engine.start()) {
            engine.openReceiver("udp://127.0.0.1:" + port, FlowSettings.defaults(), TsCutterTest.into(arrived));
            assertTrue(TestProcess.succeeds(
                    ("ffmpeg -nostdin -v error -f lavfi -i testsrc2=size=160x90 -t 1 -f rtp_mpegts " + target)
                            .split(" ")));
            return List.of(
                    arrived.poll(30, TimeUnit.SECONDS),
                    arrived.poll(30, TimeUnit.SECONDS),
                    arrived.poll(30, TimeUnit.SECONDS));
        }
    }
}
