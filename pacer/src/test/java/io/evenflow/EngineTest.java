package io.evenflow;

import static io.evenflow.EngineFixture.address;
import static io.evenflow.EngineFixture.await;
import static io.evenflow.EngineFixture.awaitSuccess;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.evenflow.engine.pattern.Filler;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Latency;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.linux.process.Affinity;
import io.evenflow.tfrc.core.plan.TestLimits;
import java.lang.management.ManagementFactory;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.DatagramChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

@Timeout(60)
class EngineTest {
    private static final PayloadHandler DISCARD = (buffer, offset, length) -> {};
    private static final FlowSettings MODEST = FlowSettings.defaults().withMaxBitsPerSecond(50_000_000);

    private final EngineFixture rig = new EngineFixture();

    @AfterEach
    void closeEngines() {
        rig.close();
    }

    @ParameterizedTest
    @CsvSource({"IO_URING, SHARED", "IO_URING, DEDICATED", "SENDMMSG, SHARED", "SENDMMSG, DEDICATED"})
    void deliversEveryPayloadInOrderAndAgreesOnTheTotals(IoMode io, Threading threading) throws Exception {
        List<Integer> numbers = new ArrayList<>();
        Listener listener = rig.listen(rig.engine(io), (buffer, offset, length) -> numbers.add(buffer.getInt(offset)));
        AtomicInteger next = new AtomicInteger();
        Flow sender = rig.engine(EngineSettings.defaults().withIo(io).withThreading(threading))
                .openSender(address(listener), MODEST, (buffer, offset, max) -> {
                    buffer.putInt(offset, next.get());
                    return next.get() == 2000 ? PayloadSource.END : 4 + next.getAndIncrement() % 1000;
                });
        Flow receiver = rig.accepted();
        awaitSuccess(sender);
        awaitSuccess(receiver);
        assertEquals(IntStream.range(0, 2000).boxed().toList(), numbers);
        assertEquals(
                2000 * (32 + 4) + 999 * 1000, sender.peerStats().orElseThrow().get(Counter.BYTES_RECEIVED));
        assertEquals(2000, receiver.peerStats().orElseThrow().get(Counter.PACKETS_SENT));
        assertEquals(2000, sender.stats().histogram(Latency.PACING_ERROR).getTotalCount());
        assertTrue(sender.stats().histogram(Latency.RTT).getTotalCount() > 0);
    }

    @Test
    void receivesExactlyThePacketsAskedForWhenItConnects() throws Exception {
        Engine engine = rig.engine(IoMode.AUTO);
        Listener listener =
                engine.listen("tfrc://127.0.0.1:0", request -> request.send(request.settings(), Filler.SOURCE));
        Flow receiver = engine.openReceiver(
                address(listener) + "?bind=127.0.0.7", TestLimits.withPacketLimit(MODEST, 321), DISCARD);
        awaitSuccess(receiver);
        assertEquals(321, receiver.get(Counter.PACKETS_RECEIVED));
        assertEquals("127.0.0.7", receiver.socket().localAddress().getHostString());
    }

    @Test
    void neverSendsMoreThanItsCapAllows() throws Exception {
        Engine engine = rig.engine(IoMode.AUTO);
        Flow sender = engine.openSender(
                address(rig.listen(engine, DISCARD)),
                TestLimits.withDuration(MODEST.withMaxBurstPackets(100_000), Duration.ofMillis(500)),
                Filler.SOURCE);
        awaitSuccess(sender);
        long bytes = sender.get(Counter.BYTES_SENT);
        assertTrue(bytes > 0 && bytes <= 50_000_000 / 8 / 2 + 1400, bytes + " bytes");
    }

    @ParameterizedTest
    @CsvSource({"IO_URING, tfrc", "SENDMMSG, tfrc", "IO_URING, dccp"})
    @Tag("slow")
    @Timeout(200)
    void allocatesNothingPerPacketAtEitherEnd(IoMode io, String scheme) throws Exception {
        Listener listener = rig.engine(io).listen(scheme + "://127.0.0.1:0", FlowAcceptor.receiving(DISCARD));
        Flow sender = rig.engine(io)
                .openSender(
                        scheme + "://127.0.0.1:" + listener.localAddress().getPort(),
                        FlowSettings.defaults().withMaxBitsPerSecond(2_000_000_000L),
                        Filler.SOURCE);
        long[] ids = EngineFixture.engineThreads().stream()
                .mapToLong(Thread::threadId)
                .toArray();
        var threads = (com.sun.management.ThreadMXBean) ManagementFactory.getThreadMXBean();
        // The JVM allocates while it links and compiles.
        for (int i = 0; i < 8; i++) {
            awaitPackets(sender, 100_000);
        }
        long bytes = -LongStream.of(threads.getThreadAllocatedBytes(ids)).sum();
        long packets = awaitPackets(sender, 100_000);
        bytes += LongStream.of(threads.getThreadAllocatedBytes(ids)).sum();
        // The smallest object has 16 bytes. Reports take a little each second, so AllocationTest and the benchmark
        // have the tighter bounds.
        assertTrue(bytes < packets, bytes + " bytes for " + packets + " packets");
    }

    /** Waits until at least so many more packets have been sent, and returns how many were. */
    private static long awaitPackets(Flow sender, long more) throws InterruptedException {
        long before = sender.get(Counter.PACKETS_SENT);
        await(() -> sender.get(Counter.PACKETS_SENT) >= before + more);
        return sender.get(Counter.PACKETS_SENT) - before;
    }

    @Test
    void countsAndIgnoresJunkAtAListener() throws Exception {
        Engine engine = rig.engine(IoMode.AUTO);
        Listener listener = rig.listen(engine, DISCARD);
        try (DatagramChannel stranger = DatagramChannel.open()) {
            for (int length : new int[] {0, 1, 31, 32, 1400, 65_507}) {
                byte[] junk = new byte[length];
                new SplittableRandom(length).nextBytes(junk);
                stranger.send(ByteBuffer.wrap(junk), listener.localAddress());
            }
        }
        await(() -> listener.datagramsIgnored() == 6);
        awaitSuccess(engine.openSender(
                address(listener), TestLimits.withDuration(MODEST, Duration.ofMillis(20)), Filler.SOURCE));
    }

    @Test
    void answersFromTheAddressThatWasCalled() throws Exception {
        Engine engine = rig.engine(IoMode.AUTO);
        AtomicReference<Flow> accepted = new AtomicReference<>();
        Listener listener =
                engine.listen("tfrc://:0", request -> accepted.set(request.receive(request.settings(), DISCARD)));
        int port = listener.localAddress().getPort();
        awaitSuccess(engine.openSender(
                "tfrc://127.0.0.9:" + port, TestLimits.withDuration(MODEST, Duration.ofMillis(20)), Filler.SOURCE));
        assertEquals(
                new InetSocketAddress("127.0.0.9", port),
                accepted.get().socket().localAddress());
    }

    @Test
    void letsTheClientTurnOffloadsOffAtBothEnds() throws Exception {
        Engine engine = rig.engine(IoMode.AUTO);
        String address = address(rig.listen(engine, DISCARD));
        for (boolean offload : new boolean[] {true, false}) {
            Flow sender = engine.openSender(
                    address,
                    TestLimits.withDuration(MODEST.withGso(offload).withGro(offload), Duration.ofMillis(20)),
                    Filler.SOURCE);
            awaitSuccess(sender);
            assertEquals(offload, sender.socket().gso());
            assertEquals(offload, rig.accepted().socket().gro());
        }
    }

    @Test
    void tellsARefusedPeerWhy() {
        Engine engine = rig.engine(IoMode.AUTO);
        Listener listener = engine.listen("tfrc://127.0.0.1:0", request -> request.refuse("not today"));
        Flow sender = engine.openSender(address(listener), MODEST, Filler.SOURCE);
        assertTrue(assertThrows(EvenflowException.class, sender::awaitOpen)
                .getMessage()
                .endsWith("not today"));
    }

    @Test
    void refusesABusyPort() {
        Engine engine = rig.engine(IoMode.AUTO);
        String address = address(rig.listen(engine, DISCARD));
        assertTrue(assertThrows(EvenflowException.class, () -> engine.listen(address, request -> {}))
                .getMessage()
                .endsWith("address already in use"));
    }

    @Test
    void endsOnlyTheFlowWhoseCallbackThrows() throws Exception {
        Engine engine = rig.engine(IoMode.AUTO);
        String address = address(rig.listen(engine, DISCARD));
        Flow broken = engine.openSender(address, MODEST, (buffer, offset, max) -> {
            throw new AssertionError("no tape");
        });
        assertTrue(broken.awaitClosed(EngineFixture.PATIENCE));
        assertTrue(broken.failure().orElseThrow().contains("no tape"));
        awaitSuccess(engine.openSender(address, TestLimits.withDuration(MODEST, Duration.ofMillis(20)), Filler.SOURCE));
    }

    @Test
    void failsASenderWhosePeerShutsDown() throws Exception {
        Engine server = rig.engine(IoMode.AUTO);
        Flow sender = rig.engine(IoMode.AUTO).openSender(address(rig.listen(server, DISCARD)), MODEST, Filler.SOURCE);
        sender.awaitOpen();
        server.close();
        assertTrue(sender.awaitClosed(EngineFixture.PATIENCE));
        assertTrue(sender.failure().isPresent());
        assertThrows(EvenflowException.class, () -> rig.listen(server, DISCARD));
    }

    @Test
    void pinsThePacingThreadAndNoOther() throws Exception {
        int[] cpus = Affinity.allowedCpus();
        assumeTrue(cpus.length > 1, "needs two CPUs");
        rig.engine(EngineSettings.defaults().withThreading(Threading.DEDICATED).withCpus(List.of(cpus[1])));
        List<String> pinned = new ArrayList<>();
        try (Stream<Path> tasks = Files.list(Path.of("/proc/self/task"))) {
            for (Path task : tasks.toList()) {
                if (Files.readAllLines(task.resolve("status")).contains("Cpus_allowed_list:\t" + cpus[1])) {
                    pinned.add(Files.readString(task.resolve("comm")).strip());
                }
            }
        }
        assertEquals(List.of("evenflow-pacer"), pinned);
    }

    @ParameterizedTest
    @ValueSource(ints = {8191, 8192, Integer.MAX_VALUE})
    void namesACpuThatItCannotUse(int cpu) {
        String message = assertThrows(
                        EvenflowException.class,
                        () -> rig.engine(EngineSettings.defaults().withCpus(List.of(cpu))))
                .getMessage();
        assertTrue(message.startsWith("cannot pin to CPU " + cpu + ": "), message);
    }
}
