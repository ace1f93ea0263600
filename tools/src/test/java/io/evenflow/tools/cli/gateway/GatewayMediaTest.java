package io.evenflow.tools.cli.gateway;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tools.testing.TestProcess;
import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** RTP through a real gateway. The test never gets far ahead of the output, so a slow machine overflows no socket. */
class GatewayMediaTest {
    private static final InetAddress HOST = InetAddress.ofLiteral("127.0.0.1");
    private static final int PACKETS = 1000;
    private static final int MAX_AHEAD = 70;

    @TempDir
    Path folder;

    private DatagramSocket socket;
    private int received;

    @BeforeEach
    void open() throws IOException {
        socket = new DatagramSocket(0, HOST);
        socket.setSoTimeout(60_000);
    }

    @AfterEach
    void close() {
        socket.close();
    }

    /** A millisecond of MPEG-TS in RTP. The sequence number wraps at the 300th, and every 20th has a PCR. */
    private static byte[] packet(int index) {
        return ByteBuffer.allocate(12 + 188)
                .putShort((short) 0x8021)
                .putShort((short) (index - 300))
                .putInt(90 * index)
                .putInt(0x1234_5678)
                .putInt(0x4701_0030)
                .put((byte) 7)
                .put((byte) (index % 20 == 0 ? 0x10 : 0))
                .putInt(90 * index / 2)
                .putInt(196, index)
                .array();
    }

    private TestProcess gateway(String keys) throws IOException {
        String stream = "{%s, to: 'udp://127.0.0.1:%d', max-delay: 60s}".formatted(keys, socket.getLocalPort());
        return TestProcess.quickEvenflow(
                "gateway " + Files.writeString(folder.resolve("g.yaml"), "streams: {tv: " + stream + "}"));
    }

    private static int inputPort(TestProcess gateway, String input) throws IOException, InterruptedException {
        gateway.await("(to: open)");
        return Integer.parseInt(gateway.await(input + ": open, [\\d.]+:(\\d+)"));
    }

    private void send(int index, InetAddress host, int port) throws IOException {
        socket.send(new DatagramPacket(packet(index), packet(index).length, host, port));
    }

    private void expectUpTo(int end) throws IOException {
        for (; received < end; received++) {
            DatagramPacket got = new DatagramPacket(new byte[1500], 1500);
            socket.receive(got);
            assertArrayEquals(packet(received), Arrays.copyOf(got.getData(), got.getLength()), "packet " + received);
        }
    }

    @Test
    void twoPaths35MsApartThatAreCutInTurnGiveTheWholeStreamInOrder() throws Exception {
        try (TestProcess gateway =
                gateway("from: ['udp://127.0.0.1:0', 'udp://127.0.0.2:0'], select: merge, timeout: 8s")) {
            int fast = inputPort(gateway, "from 1");
            int slow = inputPort(gateway, "from 2");
            for (int i = 0; i < PACKETS + 35; i++) {
                if (i < 200 || (i >= 400 && i < PACKETS)) {
                    send(i, HOST, fast);
                }
                if (i >= 35 && (i < 600 || i >= 800)) {
                    send(i - 35, InetAddress.ofLiteral("127.0.0.2"), slow);
                }
                expectUpTo(i - MAX_AHEAD);
                Thread.sleep(1);
            }
            expectUpTo(PACKETS);
            gateway.signal("TERM");
            assertEquals(0, gateway.status(), gateway.err());
            assertTrue(gateway.err().contains(PACKETS + " datagrams out"), gateway.err());
        }
    }

    @Test
    void aBurstLeavesNoSoonerThanItsPcrsSay() throws Exception {
        try (TestProcess gateway = gateway("from: 'udp://127.0.0.1:0', pace: pcr")) {
            int port = inputPort(gateway, "from");
            long startNs = System.nanoTime();
            for (int i = 0; i < MAX_AHEAD; i++) {
                send(i, HOST, port);
            }
            for (int i = 0; i < MAX_AHEAD; i += 20) {
                expectUpTo(i + 1);
                assertTrue(System.nanoTime() - startNs >= (200 + i) * 1_000_000L, "packet " + i);
            }
            expectUpTo(MAX_AHEAD);
        }
    }
}
