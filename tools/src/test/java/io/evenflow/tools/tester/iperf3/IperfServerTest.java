package io.evenflow.tools.tester.iperf3;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tools.testing.InProcessRun;
import io.evenflow.tools.testing.ParsedJson;
import io.evenflow.tools.testing.Ports;
import io.evenflow.tools.testing.RealIperf3;
import io.evenflow.tools.testing.TestProcess;
import java.io.DataInputStream;
import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** One server on loopback, with real iperf3 clients, our own, and some that misbehave. */
@Tag("slow")
class IperfServerTest {
    private static final InetAddress HERE = InetAddress.ofLiteral("127.0.0.1");
    private static final int CREATE_STREAMS = 10;
    private static final int SERVER_ERROR = -2;

    private static TestProcess server;
    private static int port;

    @TempDir
    Path folder;

    @BeforeAll
    static void start() throws Exception {
        server = TestProcess.evenflow("-s -B 127.0.0.1 -p 0 --server-bitrate-limit 100M --server-max-duration 20");
        port = Integer.parseInt(server.await("listening on (\\d+)"));
    }

    @AfterAll
    static void stop() throws Exception {
        server.close();
    }

    private static InProcessRun client(String flags) {
        return InProcessRun.evenflow(("-c 127.0.0.1 -p " + port + " " + flags).split(" "));
    }

    /** Connects from a host, and gets as far as being asked for the parameters. */
    private static Socket greet(String from) throws IOException {
        Socket socket = new Socket(HERE, port, InetAddress.ofLiteral(from), 0);
        socket.setSoTimeout(30_000);
        socket.getOutputStream().write(new byte[37]);
        assertEquals(9, socket.getInputStream().read());
        return socket;
    }

    private static DataInputStream send(Socket socket, String json) throws IOException {
        byte[] text = json.getBytes(StandardCharsets.UTF_8);
        socket.getOutputStream()
                .write(ByteBuffer.allocate(4 + text.length)
                        .putInt(text.length)
                        .put(text)
                        .array());
        return new DataInputStream(socket.getInputStream());
    }

    private static DatagramSocket requestStream(String from) throws IOException {
        DatagramSocket udp = new DatagramSocket(0, InetAddress.ofLiteral(from));
        udp.connect(HERE, port);
        udp.setSoTimeout(30_000);
        udp.send(new DatagramPacket("9876".getBytes(StandardCharsets.US_ASCII), 4));
        return udp;
    }

    private static byte[] receive(DatagramSocket udp) throws IOException {
        DatagramPacket packet = new DatagramPacket(new byte[2000], 2000);
        udp.receive(packet);
        return Arrays.copyOf(packet.getData(), packet.getLength());
    }

    @Test
    void tenRealClientsAtOnceEachGetTheirOwnResultWhileOthersStallOrVanish() throws Exception {
        RealIperf3.require();
        List<TestProcess> clients = new ArrayList<>();
        try (Socket silent = new Socket(HERE, port);
                Socket stalled = greet("127.0.0.2")) {
            assertEquals(
                    CREATE_STREAMS,
                    send(stalled, "{\"udp\":true,\"time\":5,\"bandwidth\":1000}")
                            .readByte());
            TestProcess vanishing = RealIperf3.start("-c 127.0.0.1 -u -l 100 -t 10 --forceflush -p " + port);
            for (int i = 0; i < 10; i++) {
                clients.add(RealIperf3.start("-c 127.0.0.1 -u -J -p " + port + " -k " + (i + 1) * 200 + " -l "
                        + (500 + i) + " -b " + (i + 1) * 300_000));
            }
            try (vanishing) {
                vanishing.await("(connected to)");
            }
            for (int i = 0; i < 10; i++) {
                ParsedJson result = RealIperf3.result(clients.get(i));
                double sent = result.number("/end/sum_sent/packets");
                assertEquals((i + 1) * 200, sent, 1);
                assertEquals(sent, result.number("/end/sum_received/packets"));
                assertEquals(sent * (500 + i), result.number("/end/sum_received/bytes"));
                assertEquals(0, result.number("/end/sum_received/lost_packets"));
            }
            assertTrue(silent.isConnected());
        } finally {
            for (TestProcess client : clients) {
                client.close();
            }
        }
        // Running tests have different stream numbers, and the tenth is 23.
        server.await("(\\[ 23] local)");
        server.await("(unexpectedly closed the connection|Connection reset)");
    }

    @Test
    void dataGoesOnlyToTheHostThatHoldsTheControlConnection() throws Exception {
        try (Socket control = greet("127.0.0.3")) {
            String terms = "{\"udp\":true,\"reverse\":true,\"time\":5,\"len\":24,"
                    + "\"bandwidth\":100000,\"repeating_payload\":1}";
            assertEquals(CREATE_STREAMS, send(control, terms).readByte());
            try (DatagramSocket stranger = requestStream("127.0.0.4");
                    DatagramSocket own = requestStream("127.0.0.3")) {
                assertEquals("6789", new String(receive(own), StandardCharsets.US_ASCII));
                byte[] data = receive(own);
                assertEquals(1, ByteBuffer.wrap(data).getInt(8));
                assertEquals("234567890123", new String(data, 12, data.length - 12, StandardCharsets.US_ASCII));
                stranger.setSoTimeout(100);
                assertThrows(SocketTimeoutException.class, () -> receive(stranger));
            }
        }
    }

    @Test
    void aCopyOfARequestTakesNoOtherStreamsPlace() throws Exception {
        try (Socket control = greet("127.0.0.6")) {
            DataInputStream in = send(control, "{\"udp\":true,\"time\":5,\"parallel\":2,\"bandwidth\":1000}");
            assertEquals(CREATE_STREAMS, in.readByte());
            // The server is held, so that both copies wait on its listening socket.
            server.signal("STOP");
            try (DatagramSocket first = requestStream("127.0.0.6")) {
                first.send(new DatagramPacket(new byte[4], 4));
                server.signal("CONT");
                assertEquals(4, receive(first).length);
                try (DatagramSocket second = requestStream("127.0.0.6")) {
                    assertEquals(4, receive(second).length);
                }
            }
        }
    }

    @Test
    void aClientThatSendsFasterThanItSaidIsEnded() throws Exception {
        try (Socket control = greet("127.0.0.5")) {
            DataInputStream in = send(control, "{\"udp\":true,\"time\":10,\"len\":1000,\"bandwidth\":8000}");
            assertEquals(CREATE_STREAMS, in.readByte());
            try (DatagramSocket udp = requestStream("127.0.0.5")) {
                assertArrayEquals(new byte[] {1, 2}, in.readNBytes(2));
                for (int count = 1; count <= 100; count++) {
                    udp.send(new DatagramPacket(
                            ByteBuffer.allocate(1000).putInt(8, count).array(), 1000));
                }
                assertEquals(SERVER_ERROR, in.readByte());
                assertEquals(27, in.readInt());
            }
        }
    }

    /** iperf3 may have counted one packet more than it sent, so its bytes say how many were lost at the end. */
    @Test
    void aDeclaredBurstIsLetThroughAndTheLostTailFollowsFromTheSendersBytes() throws Exception {
        try (Socket control = greet("127.0.0.7")) {
            DataInputStream in =
                    send(control, "{\"udp\":true,\"time\":10,\"len\":1000,\"bandwidth\":8000,\"burst\":102}");
            assertEquals(CREATE_STREAMS, in.readByte());
            try (DatagramSocket udp = requestStream("127.0.0.7")) {
                assertArrayEquals(new byte[] {1, 2}, in.readNBytes(2));
                for (int count = 1; count <= 100; count++) {
                    udp.send(new DatagramPacket(
                            ByteBuffer.allocate(1000).putInt(8, count).array(), 1000));
                }
                // The server checks its limits at each interval.
                server.await("(0/100 \\(0%\\))");
                control.getOutputStream().write(4);
                assertEquals(13, in.readByte());
                send(control, "{\"streams\":[{\"id\":1,\"packets\":103,\"bytes\":102000}]}");
                ParsedJson results = ParsedJson.parse(new String(in.readNBytes(in.readInt()), StandardCharsets.UTF_8));
                assertEquals(2, results.number("/streams/0/errors"));
                assertEquals(102, results.number("/streams/0/packets"));
            }
        }
    }

    @Test
    void aServerSendsMoreThanACountOnlyOnceItsClientShouldHaveEndedTheTest() throws Exception {
        try (Socket control = greet("127.0.0.8")) {
            send(control, "{\"udp\":true,\"reverse\":true,\"blockcount\":2,\"len\":20,\"bandwidth\":100000}")
                    .readByte();
            long startNs = System.nanoTime();
            try (DatagramSocket udp = requestStream("127.0.0.8")) {
                assertEquals(4, receive(udp).length);
                for (int count = 1; count <= 3; count++) {
                    assertEquals(count, ByteBuffer.wrap(receive(udp)).getInt(8));
                }
                assertTrue(System.nanoTime() - startNs > 1_500_000_000L);
            }
        }
    }

    @Test
    void aClientThatIsSlowToAnswerGetsLongerToOpenItsStream() throws Exception {
        try (Socket control = greet("127.0.0.9")) {
            Thread.sleep(1000);
            DataInputStream in = send(control, "{\"udp\":true,\"time\":5,\"bandwidth\":1000}");
            assertEquals(CREATE_STREAMS, in.readByte());
            Thread.sleep(5500);
            try (DatagramSocket _ = requestStream("127.0.0.9")) {
                assertArrayEquals(new byte[] {1, 2}, in.readNBytes(2));
            }
        }
    }

    @Test
    void ourClientGivesAServerThatIsSlowToAnswerLongerBeforeItGreetsAgain() throws Exception {
        int own = Ports.free();
        try (ServerSocket listener = new ServerSocket(own, 1, HERE);
                DatagramSocket udp = new DatagramSocket(own, HERE);
                TestProcess _ = TestProcess.quickEvenflow("-c 127.0.0.1 -u -p " + own);
                Socket control = listener.accept()) {
            DataInputStream in = new DataInputStream(control.getInputStream());
            in.skipNBytes(37);
            Thread.sleep(1100);
            control.getOutputStream().write(9);
            in.skipNBytes(in.readInt());
            Thread.sleep(1100);
            long startNs = System.nanoTime();
            control.getOutputStream().write(CREATE_STREAMS);

            assertEquals(4, receive(udp).length);
            assertEquals(0, receive(udp).length);
            assertTrue(System.nanoTime() - startNs > 1_650_000_000L);
        }
    }

    /** The numbers are those of iperf3's enumeration of errors. */
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            {"tcp":true}                                          | 13
            {"sctp":true}                                         | 13
            {"udp":true,"time":21,"bandwidth":1}                  | 37
            {"udp":true,"time":0,"bandwidth":1}                   | 37
            {"udp":true,"time":1}                                 | 27
            {"udp":true,"time":1,"bandwidth":6e7,"parallel":2}    | 27
            {"udp":true,"time":1,"reverse":true,"bandwidth":1,"burst":1000,"len":60000} | 27
            {"udp":true,"time":-1}                                | 5
            {"udp":true,"parallel":129}                           | 6
            {"udp":true,"len":15}                                 | 20
            {"udp":true,"len":"long"}                             | 114
            {"udp":true,"time":1,"bandwidth":1,"server_affinity":1} | 132
            [1]                                                   | 114
            {"udp":                                               | 114
            """)
    void termsThatCannotBeServedGetIperf3sError(String terms, int error) throws Exception {
        try (Socket control = greet("127.0.0.1")) {
            DataInputStream in = send(control, terms);
            assertEquals(SERVER_ERROR, in.readByte());
            assertEquals(error, in.readInt());
        }
    }

    @Test
    void aMessageBeyondTheLimitIsRefusedBeforeItIsRead() throws Exception {
        try (Socket control = greet("127.0.0.1")) {
            control.getOutputStream().write(new byte[] {-1, -1, -1, -1});
            assertEquals(SERVER_ERROR, (byte) control.getInputStream().read());
        }
        server.await("(4294967295 bytes, and the limit is 8192)");
    }

    @Test
    void aRealClientPrintsWhyItsTcpTestIsRefused() throws Exception {
        RealIperf3.require();
        try (TestProcess client = RealIperf3.start("-c 127.0.0.1 -p " + port)) {
            assertEquals(1, client.status());
            assertTrue(client.err().contains("not implemented"), client.err());
        }
        server.await("(?m)^(" + TestProcess.LOG_TIME + "iperf3: error - refused 127.0.0.1:\\d+: .*it must add -u)");
    }

    @Test
    void ourClientSendsExactlyItsCountAndWritesItsFiles() throws Exception {
        Path page = folder.resolve("a.html");
        Path log = folder.resolve("a.hlog");
        InProcessRun run = client("-u -J -b 100K -l 16 -k 301 -P 2 --udp-counters-64bit --get-server-output --html "
                + page + " --hlog " + log);
        ParsedJson result = ParsedJson.parse(run.out());
        assertEquals(0, run.status(), run.err());
        assertEquals(301 * 16, result.number("/end/sum_received/bytes"));
        assertEquals(151, result.number("/end/streams/0/udp/packets"));
        assertTrue(result.text("/server_output_text").contains("0/301 (0%)  receiver"), run.out());
        server.await("(?m)^(" + TestProcess.LOG_TIME + "evenflow: test \\d+ of 127.0.0.1:\\d+ ended)");
        assertTrue(server.out().lines().noneMatch(line -> line.matches(TestProcess.LOG_TIME + ".*")), server.out());
        assertTrue(Files.readString(page).contains("wire iperf3"));
        assertTrue(Files.readString(log).contains("Tag=gap_error"));
    }

    @Test
    void aRefusalIsInTheClientsDocument() throws Exception {
        InProcessRun run = client("-u -J -b 101M -l 60000");
        assertEquals(1, run.status());
        assertEquals(
                "SERVER ERROR - total required bandwidth is larger than server limit",
                ParsedJson.parse(run.out()).text("/error"));
    }
}
