package io.evenflow.tools.cli.gateway;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tools.testing.TestProcess;
import java.io.IOException;
import java.io.InputStream;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.SocketAddress;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A real gateway between sockets of the test's, whose file changes. Every port is the kernel's choice. */
class GatewayReloadTest {
    private static final InetAddress HOST = InetAddress.ofLiteral("127.0.0.1");

    @TempDir
    Path folder;

    private TestProcess gateway;

    private static String stream(String name, DatagramSocket to) {
        return "  " + name + ": {from: udp://127.0.0.1:0, to: udp://127.0.0.1:" + to.getLocalPort() + "}\n";
    }

    private Path write(String metrics, String... streams) throws IOException {
        return Files.writeString(
                folder.resolve("g.yaml"), "metrics: " + metrics + "\nstreams:\n" + String.join("", streams));
    }

    private void reload(String expected) throws IOException, InterruptedException {
        gateway.signal("HUP");
        gateway.await("(" + Pattern.quote(expected) + ")");
    }

    /** Waits for the log to give a port for the nth time. */
    private int port(String before, int nth) throws IOException, InterruptedException {
        return Integer.parseInt(gateway.await("(?s)(?:" + before + "(\\d+),.*?){" + nth + "}"));
    }

    /** Sends one datagram through a stream that has opened so many times, and returns its output's address. */
    private SocketAddress pass(String name, int openings, DatagramSocket to) throws IOException, InterruptedException {
        int unused = port(name + ": to: open, 127.0.0.1:", openings);
        int input = port(name + ": from: open, 127.0.0.1:", openings);
        byte[] sent = name.getBytes(StandardCharsets.UTF_8);
        to.send(new DatagramPacket(sent, sent.length, HOST, input));
        DatagramPacket got = new DatagramPacket(new byte[100], 100);
        to.setSoTimeout(60_000);
        to.receive(got);
        assertEquals(name, new String(got.getData(), 0, got.getLength(), StandardCharsets.UTF_8));
        return got.getSocketAddress();
    }

    private String page(String host, int nth) throws IOException, InterruptedException {
        URI uri = URI.create("http://" + host + ":" + port("metrics on port ", nth) + "/metrics");
        try (InputStream page = uri.toURL().openStream()) {
            return new String(page.readAllBytes(), StandardCharsets.UTF_8);
        }
    }

    private static void assertHas(String page, String sample) {
        assertTrue(page.contains("\nevenflow_" + sample + "\n"), page);
    }

    @Test
    void aReloadTouchesOnlyWhatHasChangedAndAnErrorTouchesNothing() throws Exception {
        try (DatagramSocket one = new DatagramSocket(0, HOST);
                DatagramSocket two = new DatagramSocket(0, HOST);
                ServerSocket busy = new ServerSocket(0, 1, HOST);
                // nohup has the signal ignored, which the JVM would respect.
                TestProcess process = TestProcess.quickEvenflow(
                        "gateway " + write("0", stream("kept", one), stream("moved", one), stream("gone", one)),
                        "nohup")) {
            gateway = process;
            gateway.await("(running 3 streams)");
            SocketAddress kept = pass("kept", 1, one);
            pass("moved", 1, one);

            write("0", "  # A comment\n", stream("new", two), stream("moved", two), stream("kept", one));
            reload("reloaded: added new; changed moved; removed gone; 1 unchanged");
            assertEquals(kept, pass("kept", 1, one));
            pass("moved", 2, two);
            pass("new", 1, two);
            gateway.await("(moved: stopped; 1 datagrams in)");

            write("0", stream("kept", two), "  wrong: {form: udp://:0}\n");
            reload("nothing has changed: " + folder + "/g.yaml:4: unknown key 'form'; did you mean from?");
            assertHas(page("127.0.0.1", 1), "gateway_last_reload_successful 0.0");
            write(String.valueOf(busy.getLocalPort()), stream("kept", two));
            reload("nothing has changed: cannot serve metrics");
            assertEquals(kept, pass("kept", 1, one));

            write("127.0.0.2:0", stream("kept", one), stream("moved", two), stream("new", two));
            reload("reloaded: 3 unchanged");
            String page = page("127.0.0.2", 3);
            assertHas(page, "gateway_last_reload_successful 1.0");
            assertHas(page, "gateway_streams 3.0");
            for (int scrapes = 0; scrapes < 10; scrapes++) {
                assertHas(page("127.0.0.2", 3), "relay_open{stream=\"new\"} 1.0");
            }
            assertFalse(page.contains("gone"), page);
            // The stream that changed counts on from where it was.
            assertHas(page, "relay_datagrams_in_total{stream=\"moved\"} 2.0");
            assertHas(page, "relay_from_datagrams_total{address=\"udp://127.0.0.1:0\",from=\"1\",stream=\"new\"} 1.0");

            gateway.signal("TERM");
            assertEquals(0, gateway.status(), gateway.err());
            assertTrue(
                    gateway.err().contains("kept: stopped; 3 datagrams in, 12 bytes in, 3 datagrams out"),
                    gateway.err());
        }
    }

    @Test
    void aBusyPortAtTheStartNamesItsStream() throws Exception {
        try (DatagramSocket busy = new DatagramSocket(0, HOST);
                TestProcess process = TestProcess.quickEvenflow("gateway "
                        + write(
                                "0",
                                stream("fine", busy),
                                stream("news", busy).replace(":0,", ":" + busy.getLocalPort() + ",")))) {
            assertEquals(1, process.status());
            assertTrue(process.err().matches("(?si).*evenflow: news: [^\n]*in use.*"), process.err());
        }
    }
}
