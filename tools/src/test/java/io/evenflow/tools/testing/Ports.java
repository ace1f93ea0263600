package io.evenflow.tools.testing;

import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.regex.Pattern;

/** Ports for a test that must know one before anything listens on it. */
public final class Ports {
    private Ports() {}

    /** Returns a UDP port of loopback that was free a moment ago. */
    public static int free() throws IOException {
        try (DatagramSocket socket = new DatagramSocket(0, InetAddress.getLoopbackAddress())) {
            return socket.getLocalPort();
        }
    }

    /** Waits until a UDP port is bound in a process's network namespace. A datagram for it is then not refused. */
    public static void awaitBound(long pid, int port) throws IOException, InterruptedException {
        Pattern row = Pattern.compile("(?m)^ *\\d+: \\w+:%04X ".formatted(port));
        Path tables = Path.of("/proc/" + pid, "net");
        long deadlineNs = System.nanoTime() + TestProcess.PATIENCE_SECONDS * 1_000_000_000L;
        while (!row.matcher(Files.readString(tables.resolve("udp")) + Files.readString(tables.resolve("udp6")))
                .find()) {
            assertTrue(System.nanoTime() < deadlineNs, "nothing bound UDP port " + port);
            Thread.sleep(10);
        }
    }
}
