package io.evenflow.tools.relay;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.Engine;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tools.testing.TestProcess;
import java.io.IOException;
import java.io.InputStream;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.Socket;
import java.net.URI;
import java.net.URLConnection;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.agrona.CloseHelper;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag("slow")
class RelayMetricsTest {
    private static final InetAddress LOCAL = InetAddress.ofLiteral("127.0.0.1");

    static String metrics(TestProcess relay) throws Exception {
        String port = relay.await("metrics on port (\\d+)");
        URLConnection request =
                URI.create("http://127.0.0.1:" + port + "/metrics").toURL().openConnection();
        request.setReadTimeout(30_000);
        try (InputStream page = request.getInputStream()) {
            return new String(page.readAllBytes(), StandardCharsets.UTF_8);
        }
    }

    /** Returns the gauges that have no labels, without their prefix. */
    private static Map<String, Double> gauges(TestProcess relay) throws Exception {
        return Pattern.compile("(?m)^evenflow_relay_(\\w+)(?<!_total) (.*)")
                .matcher(metrics(relay))
                .results()
                .collect(Collectors.toMap(line -> line.group(1), line -> Double.valueOf(line.group(2))));
    }

    @Test
    void eachEndHasItsOwnStateAndAFigureOnlyOnceItIsMeasured() throws Exception {
        try (TestProcess relay = TestProcess.quickEvenflow(
                        "relay --metrics-port 0 srt://127.0.0.1:0?listen tfrc://127.0.0.1:0?listen");
                Engine engine = Engine.start()) {
            assertEquals(
                    Map.of("connected", 0.0, "input_connected", 0.0, "output_connected", 0.0, "viewers", 0.0),
                    gauges(relay));
            CountDownLatch played = new CountDownLatch(1);
            engine.openReceiver(
                    "tfrc://" + relay.await("to: listening on (\\S+)"),
                    FlowSettings.defaults(),
                    (_, _, _) -> played.countDown());
            relay.await("(to: open)");
            Map<String, Double> waiting = gauges(relay);
            assertEquals(
                    List.of(0.0, 0.0, 1.0),
                    Stream.of("", "input_", "output_")
                            .map(end -> waiting.get(end + "connected"))
                            .toList());
            assertFalse(waiting.containsKey("loss_event_rate"), waiting.toString());
            engine.openSender(
                            "srt://" + relay.await("from: listening on (\\S+)"),
                            FlowSettings.defaults().withLatency(Duration.ofSeconds(1)))
                    .offer(new byte[1]);
            assertTrue(played.await(30, TimeUnit.SECONDS));
            Map<String, Double> running = gauges(relay);
            assertEquals(1, running.get("connected"));
            assertEquals(0, running.get("loss_event_rate"));
            assertTrue(running.get("rtt_seconds") > 0);
        }
    }

    @Test
    void plainDatagramsHaveNoRoundTripAndAPeerOnlyWhenTheyCome() throws Exception {
        try (DatagramSocket socket = new DatagramSocket(0, LOCAL);
                TestProcess relay = TestProcess.quickEvenflow(
                        "relay --metrics-port 0 udp://127.0.0.1:0 udp://127.0.0.1:" + socket.getLocalPort())) {
            int input = Integer.parseInt(relay.await("from: open, \\S+:(\\d+),"));
            Map<String, Double> waiting = gauges(relay);
            assertEquals(0, waiting.get("connected"));
            assertFalse(waiting.containsKey("rtt_seconds"), waiting.toString());
            socket.setSoTimeout(20_000);
            socket.send(new DatagramPacket(new byte[5], 5, LOCAL, input));
            socket.receive(new DatagramPacket(new byte[5], 5));
            assertTrue(metrics(relay).contains("evenflow_relay_bytes_in_total 5.0"));
            int port = Integer.parseInt(relay.await("metrics on port (\\d+)"));
            assertThrows(IOException.class, () -> new Socket("127.0.0.2", port).close(), "only loopback's own address");
        }
    }

    @Test
    void clientsThatStaySilentHoldUpNoOtherAndTimeOut() throws Exception {
        List<Socket> silent = new ArrayList<>();
        try (TestProcess relay = TestProcess.quickEvenflow("relay --metrics-port 0 udp://127.0.0.1:0 -")) {
            int port = Integer.parseInt(relay.await("metrics on port (\\d+)"));
            for (int i = 0; i < 40; i++) {
                silent.add(new Socket(LOCAL, port));
                silent.getLast()
                        .getOutputStream()
                        .write((i % 2 == 0 ? "" : "GET /met").getBytes(StandardCharsets.UTF_8));
            }
            assertTrue(metrics(relay).contains("evenflow_relay_connected"));
            for (Socket client : silent) {
                client.setSoTimeout(25_000);
                assertEquals(-1, client.getInputStream().read());
            }
        } finally {
            CloseHelper.closeAll(silent);
        }
    }
}
