package io.evenflow.tools.tester.evenflow;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.Engine;
import io.evenflow.EvenflowException;
import io.evenflow.Flow;
import io.evenflow.PayloadSource;
import io.evenflow.engine.pattern.Filler;
import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.FlowStats;
import io.evenflow.flow.TfrcSettings;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tools.testing.ParsedJson;
import io.evenflow.tools.testing.TestProcess;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** A real server process, and clients on engines in this one. */
@Tag("slow")
class ServerTest {
    private static final FlowSettings SLOW = FlowSettings.defaults().withMaxBitsPerSecond(1_000_000);
    private static final FlowSettings BRIEF = TestLimits.withPacketLimit(SLOW, 20);
    private static final Duration PATIENCE = Duration.ofSeconds(30);

    @Test
    void servesAHundredAtOnceAndKeepsNothingAfterAThousand() throws Exception {
        try (TestProcess server = TestProcess.evenflow("server -B 127.0.0.1 -p 0");
                Engine engine = Engine.start()) {
            String address = "tfrc://127.0.0.1:" + server.port();
            hundredAtOnce(engine, address, 100);
            awaitReports(server, 100);
            long heapKib = server.liveHeapKib();
            long threads = server.count("task");
            long descriptors = server.count("fd");
            for (int round = 0; round < 8; round++) {
                hundredAtOnce(engine, address, 10);
                // A server that is far behind with its reports says that it is busy.
                awaitReports(server, 100 * (round + 1));
            }
            try (Engine aborted = Engine.start()) {
                for (Flow flow : open(aborted, address, SLOW, 100)) {
                    flow.awaitOpen();
                    // A server that sends opens only at the first query, and reports no flow that it never opened.
                    while (flow.peerStats().isEmpty()) {
                        assertEquals(Flow.State.OPEN, flow.state());
                        Thread.sleep(1);
                    }
                }
            }
            try (TestProcess killed =
                    TestProcess.evenflow("client 127.0.0.1 -P 100 -b 100k -t 50 -p " + server.port())) {
                killed.await("(0\\.00-)");
            }
            awaitReports(server, 1100);
            long heapAfterKib = server.liveHeapKib();
            // One stream's histograms alone are 30 KB.
            assertTrue(heapAfterKib < heapKib + 1024, heapKib + " KiB grew to " + heapAfterKib);
            // The JVM adds and removes compiler threads by itself.
            assertTrue(server.count("task") <= threads + 2);
            assertEquals(descriptors, server.count("fd"));
        }
    }

    @Test
    void refusesAFileWhichItWouldDiscard() throws Exception {
        try (TestProcess server = TestProcess.evenflow("server -B 127.0.0.1 -p 0");
                Engine engine = Engine.start()) {
            Flow file = engine.openSender("tfrc://127.0.0.1:" + server.port(), SLOW.withWhole(true));
            assertTrue(file.awaitClosed(PATIENCE));
            assertTrue(file.failure().orElseThrow().endsWith("run evenflow relay here"), file.failure()::toString);
        }
    }

    private static void hundredAtOnce(Engine engine, String address, int packets) throws InterruptedException {
        for (Flow flow : open(engine, address, TestLimits.withPacketLimit(SLOW, packets), 100)) {
            assertDelivers(flow, packets);
        }
    }

    /** Every other one is in reverse. */
    private static List<Flow> open(Engine engine, String address, FlowSettings settings, int count) {
        return IntStream.range(0, count)
                .mapToObj(i -> i % 2 == 0
                        ? engine.openSender(address, settings, Filler.SOURCE)
                        : engine.openReceiver(address, settings, (buffer, offset, length) -> {}))
                .toList();
    }

    private static void assertDelivers(Flow flow, int packets) throws InterruptedException {
        assertTrue(flow.awaitClosed(PATIENCE));
        assertEquals(Optional.empty(), flow.failure());
        FlowStats peer = flow.peerStats().orElseThrow();
        assertEquals(packets, flow.get(Counter.PACKETS_SENT) + peer.get(Counter.PACKETS_SENT));
        assertEquals(packets, flow.get(Counter.PACKETS_RECEIVED) + peer.get(Counter.PACKETS_RECEIVED));
    }

    private static void awaitReports(TestProcess server, int count) throws Exception {
        long deadlineNs = System.nanoTime() + PATIENCE.toNanos();
        while (server.out()
                        .lines()
                        .filter(line -> line.contains("] One-way delay"))
                        .count()
                < count) {
            assertTrue(System.nanoTime() < deadlineNs, server.err());
            Thread.sleep(100);
        }
    }

    @Test
    void unansweredHandshakesDoNotKeepAClientOut() throws Exception {
        InetAddress loopback = InetAddress.getByName("127.0.0.1");
        try (TestProcess server = TestProcess.evenflow("server -B 127.0.0.1 -p 0 --max-clients 1");
                Engine engine = Engine.start();
                DatagramSocket deaf = new DatagramSocket(0, loopback)) {
            int port = Integer.parseInt(server.port());
            DatagramPacket hello = new DatagramPacket(new byte[2048], 2048);
            deaf.setSoTimeout(10_000);
            Flow model = engine.openSender("tfrc://127.0.0.1:" + deaf.getLocalPort(), SLOW, Filler.SOURCE);
            deaf.receive(hello);
            model.close();
            hello.setPort(port);
            Flow real = null;
            long sent = 0;
            for (; sent < 1_000_000 && (real == null || real.state() != Flow.State.CLOSED); sent++) {
                ByteBuffer.wrap(hello.getData()).putLong(8, sent + 1); // the connection ID
                deaf.send(hello);
                if (sent == 20_000) {
                    real = engine.openSender("tfrc://127.0.0.1:" + port, BRIEF, Filler.SOURCE);
                }
            }
            assertDelivers(Objects.requireNonNull(real), 20);
        }
    }

    @Test
    void refusesOrNarrowsWhatIsBeyondItsLimits() throws Exception {
        try (TestProcess server = TestProcess.evenflow(
                        "server -B 127.0.0.1 -p 0 --max-clients 2 --max-rate 3M --max-duration 5");
                Engine engine = Engine.start()) {
            String address = "tfrc://127.0.0.1:" + server.port();
            FlowSettings timed = TestLimits.withDuration(SLOW, Duration.ofSeconds(5));
            assertRefused(engine, address, SLOW, "--max-duration");
            assertRefused(
                    engine,
                    address,
                    TestLimits.with(timed, TestLimits.plan(timed).withOmit(Duration.ofSeconds(1))),
                    "--max-duration");
            assertRefused(engine, address, timed.withMaxBitsPerSecond(3_000_001), "--max-rate");
            assertRefused(engine, address, timed.withCongestionControl(CongestionControl.NONE), "--allow-no-cc");
            FlowSettings greedy = TestLimits.withPacketLimit(SLOW, 1L << 40)
                    .withMaxBurstPackets(100_000)
                    .withTfrc(TfrcSettings.defaults().withRttFilter(0.1));
            Flow first = receive(engine, address, greedy);
            Flow second = receive(engine, address, timed.withMaxBitsPerSecond(0));
            assertRefused(engine, address, timed, "--max-clients");
            assertEquals(2_000_000, second.settings().maxBitsPerSecond());
            assertEquals(128, first.settings().maxBurstPackets());
            assertEquals(0.9, first.settings().tfrc().rttFilter());
            assertTrue(first.awaitClosed(PATIENCE));
            server.await("(time limit came)");
        }
    }

    private static Flow receive(Engine engine, String address, FlowSettings settings) throws InterruptedException {
        Flow flow = engine.openReceiver(address, settings, (buffer, offset, length) -> {});
        flow.awaitOpen();
        return flow;
    }

    private static void assertRefused(Engine engine, String address, FlowSettings settings, String flag) {
        String reason = String.valueOf(assertThrows(EvenflowException.class, () -> receive(engine, address, settings))
                .getMessage());
        assertTrue(reason.contains(flag), reason);
    }

    @Test
    void endsTheTestOfAClientThatOverstays() throws Exception {
        try (TestProcess server = TestProcess.evenflow("server -1 -J -B 127.0.0.1 -p 0 --max-duration 0.5");
                Engine engine = Engine.start()) {
            // Held up in its source, the client sends no packet and never closes.
            CountDownLatch released = new CountDownLatch(1);
            engine.openSender("tfrc://127.0.0.1:" + server.port(), BRIEF, (buffer, offset, length) -> {
                while (released.getCount() > 0) {
                    LockSupport.parkNanos(10_000_000);
                }
                return PayloadSource.END;
            });
            try {
                ParsedJson result = server.result(1);
                assertTrue(result.text("/error").contains("beyond the limit"), result.text("/error"));
                assertEquals(0, result.number("/end/sum_received/packets"));
                assertEquals(0, result.number("/end/sum_received/bits_per_second"));
            } finally {
                released.countDown();
            }
        }
    }
}
