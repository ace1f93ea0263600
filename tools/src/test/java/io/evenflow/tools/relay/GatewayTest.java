package io.evenflow.tools.relay;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.Engine;
import io.evenflow.EvenflowException;
import io.evenflow.Sender;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tools.testing.TestProcess;
import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Streams with several ends, in a real gateway on loopback. */
class GatewayTest {
    private static final InetAddress HOST = InetAddress.ofLiteral("127.0.0.1");

    @TempDir
    Path folder;

    private Path write(String streams) throws IOException {
        return Files.writeString(folder.resolve("gateway.yaml"), "streams:\n" + streams.indent(2));
    }

    private TestProcess start(String streams) throws IOException {
        return TestProcess.quickEvenflow("gateway " + write(streams));
    }

    private static DatagramSocket socket() throws IOException {
        DatagramSocket socket = new DatagramSocket(0, HOST);
        socket.setSoTimeout(60_000);
        return socket;
    }

    private static int port(TestProcess gateway, String end) throws Exception {
        return Integer.parseInt(gateway.await(end + ": (?:open,|listening on) 127.0.0.1:(\\d+)"));
    }

    private static void send(DatagramSocket from, int port, String text) throws IOException {
        from.send(new DatagramPacket(text.getBytes(UTF_8), text.length(), HOST, port));
    }

    private static String receive(DatagramSocket socket) throws IOException {
        DatagramPacket packet = new DatagramPacket(new byte[100], 100);
        socket.receive(packet);
        return new String(packet.getData(), 0, packet.getLength(), UTF_8);
    }

    @Test
    void everyOutputGetsTheStreamThoughOneHasNoPeer() throws Exception {
        try (DatagramSocket one = socket();
                DatagramSocket two = socket();
                TestProcess gateway = start("""
                        s:
                          from: udp://127.0.0.1:0
                          to: [udp://127.0.0.1:%d, srt://127.0.0.1:0?listen, udp://127.0.0.1:%d]
                          max-delay: 60s
                        """.formatted(one.getLocalPort(), two.getLocalPort()))) {
            port(gateway, "to 1");
            port(gateway, "to 3");
            send(one, port(gateway, "from"), "news");

            assertEquals("news", receive(one));
            assertEquals("news", receive(two));
            gateway.signal("TERM");
            assertEquals(0, gateway.status(), gateway.err());
            String counts = "1 datagrams in, 4 bytes in, 2 datagrams out, 1 dropped as they had no peer to go to";
            assertTrue(gateway.err().contains("s: stopped; " + counts + "\n"), gateway.err());
        }
    }

    /** The timeout is too long to play a part. */
    @Test
    void aStandbyTakesOverAsSoonAsTheFirstSenderCloses() throws Exception {
        try (DatagramSocket socket = socket();
                Engine engine = Engine.start();
                TestProcess gateway = start("""
                        s:
                          from: [tfrc://127.0.0.1:0?listen, udp://127.0.0.1:0]
                          to: udp://127.0.0.1:%d
                          timeout: 8s
                          max-delay: 60s
                        """.formatted(socket.getLocalPort()))) {
            int standby = port(gateway, "from 2");
            port(gateway, "to");
            try (Sender first =
                    engine.openSender("tfrc://127.0.0.1:" + port(gateway, "from 1"), FlowSettings.defaults())) {
                first.offer("first".getBytes(UTF_8));
                assertEquals("first", receive(socket));
            }
            gateway.await("(s: from 1: closed)");
            send(socket, standby, "standby");

            assertEquals("standby", receive(socket));
            gateway.await("(s: from 2: has taken over)");
        }
    }

    @Test
    void aFileReachesEveryOutputWhole() throws Exception {
        Path file = RelayFiles.random(folder.resolve("file"), 3_000_000);
        Path one = folder.resolve("one");
        Path two = folder.resolve("two");
        try (TestProcess first =
                        TestProcess.quickEvenflow("relay tfrc://127.0.0.1:0?listen - -1", RelayFiles.into(one));
                TestProcess second =
                        TestProcess.quickEvenflow("relay tfrc://127.0.0.1:0?listen - -1", RelayFiles.into(two));
                TestProcess gateway = start(
                        "s: {from: 'tfrc://127.0.0.1:0?listen', to: ['tfrc://127.0.0.1:%d', 'tfrc://127.0.0.1:%d']}"
                                .formatted(port(first, "from"), port(second, "from")));
                TestProcess sender = TestProcess.quickEvenflow(
                        "relay - tfrc://127.0.0.1:" + port(gateway, "from"), RelayFiles.from(file))) {
            RelayFiles.assertSucceed(sender, first, second);
            RelayFiles.assertSame(file, one);
            RelayFiles.assertSame(file, two);
        }
    }

    @Test
    void aStreamWithSeveralInputsRefusesAFile() throws Exception {
        try (DatagramSocket socket = socket();
                Engine engine = Engine.start();
                TestProcess gateway =
                        start("s: {from: ['tfrc://127.0.0.1:0?listen', 'udp://127.0.0.1:0'], to: 'udp://127.0.0.1:%d'}"
                                .formatted(socket.getLocalPort()));
                Sender file = engine.openSender(
                        "tfrc://127.0.0.1:" + port(gateway, "from 1"),
                        FlowSettings.defaults().withWhole(true))) {
            EvenflowException refusal = assertThrows(EvenflowException.class, file::awaitOpen);

            assertTrue(refusal.getMessage().contains("takes only live data"), refusal.getMessage());
        }
    }

    @Test
    void aStreamWhosePortIsBusyAtAReloadOpensOnceItIsFree() throws Exception {
        try (DatagramSocket socket = socket()) {
            String stream = "%s: {from: 'udp://127.0.0.1:%d', to: 'udp://127.0.0.1:" + socket.getLocalPort()
                    + "', max-delay: 60s}\n";
            try (TestProcess gateway = start(stream.formatted("old", 0))) {
                int old = port(gateway, "old: from");
                gateway.await("(running 1 stream)");
                try (DatagramSocket busy = socket()) {
                    write(stream.formatted("old", 0) + stream.formatted("new", busy.getLocalPort()));
                    gateway.signal("HUP");
                    gateway.await("(?i)(new: [^\n]*in use[^\n]*; trying again)");
                    send(socket, old, "old");
                    assertEquals("old", receive(socket));
                }
                send(socket, port(gateway, "new: from"), "new");

                assertEquals("new", receive(socket));
            }
        }
    }
}
