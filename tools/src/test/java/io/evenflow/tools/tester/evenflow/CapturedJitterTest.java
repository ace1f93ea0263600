package io.evenflow.tools.tester.evenflow;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tools.testing.ParsedJson;
import io.evenflow.tools.testing.TestNetwork;
import io.evenflow.tools.testing.TestProcess;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The receiver's jitter against RFC 3550's formula over a capture, on a path whose delay varies by 4 ms either way. */
@Tag("slow")
class CapturedJitterTest {
    /** Where the UDP payload starts in an Ethernet frame of IPv4. */
    private static final int PAYLOAD = 42;

    @TempDir
    Path folder;

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void agreesWithinATenth(boolean iperf3) throws Exception {
        Path file = folder.resolve("a.pcap");
        try (TestNetwork lab = new TestNetwork("wirefilter", "--rtt", "20ms", "--jitter", "4ms");
                TestProcess capture = lab.start(
                        "b", "tcpdump -i eth0 -Z root -U --immediate-mode -c 150 -s 100 -w " + file + " udp[4:2]=508");
                TestProcess server = lab.evenflow("b", iperf3 ? "-s -1" : "server -1")) {
            capture.await("(listening on)");
            server.await("([Ll]istening on)");
            String flags = " 10.77.2.2 -J -b 400K -l 500 -k 150 " + (iperf3 ? "-u" : "--cc none");
            try (TestProcess client = lab.evenflow("a", (iperf3 ? "-c" : "client") + flags)) {
                assertEquals(0, client.status(), client.err());
                assertEquals(0, capture.status());
                double expectedMs = jitterNs(file, iperf3) / 1e6;
                assertTrue(expectedMs > 1, "the path has too little jitter: " + expectedMs);
                assertEquals(
                        expectedMs,
                        ParsedJson.parse(client.out()).number("/end/sum_received/jitter_ms"),
                        expectedMs / 10);
            }
        }
    }

    private static double jitterNs(Path file, boolean iperf3) throws IOException {
        ByteBuffer records = ByteBuffer.wrap(Files.readAllBytes(file)).order(ByteOrder.LITTLE_ENDIAN);
        ByteBuffer frames = records.duplicate().order(ByteOrder.BIG_ENDIAN);
        double jitterNs = 0;
        Long previousNs = null;
        for (int at = 24; at < records.limit(); at += 16 + records.getInt(at + 8)) {
            int payload = at + 16 + PAYLOAD;
            long sentNs = iperf3 ? timeNs(frames, payload) : frames.getLong(payload + 24);
            long transitNs = timeNs(records, at) - sentNs;
            jitterNs += previousNs == null ? 0 : (Math.abs(transitNs - previousNs) - jitterNs) / 16;
            previousNs = transitNs;
        }
        return jitterNs;
    }

    private static long timeNs(ByteBuffer bytes, int at) {
        return Integer.toUnsignedLong(bytes.getInt(at)) * 1_000_000_000 + bytes.getInt(at + 4) * 1000L;
    }
}
