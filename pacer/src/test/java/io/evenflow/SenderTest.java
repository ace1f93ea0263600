package io.evenflow;

import static io.evenflow.EngineFixture.address;
import static io.evenflow.EngineFixture.await;
import static io.evenflow.EngineFixture.awaitSuccess;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.lang.management.ManagementFactory;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.nio.ByteBuffer;
import java.nio.channels.DatagramChannel;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Queue;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

@Timeout(60)
class SenderTest {
    private static final FlowSettings FAST = FlowSettings.defaults().withMaxBitsPerSecond(200_000_000);
    /** Ten packets a second. */
    private static final FlowSettings SLOW = FlowSettings.defaults().withMaxBitsPerSecond(112_000);

    private final EngineFixture rig = new EngineFixture();
    private final Queue<byte[]> received = new ConcurrentLinkedQueue<>();

    @AfterEach
    void closeEngines() {
        rig.close();
    }

    private void keep(DirectBuffer buffer, int offset, int length) {
        byte[] payload = new byte[length];
        buffer.getBytes(offset, payload);
        received.add(payload);
    }

    private Sender open(FlowSettings settings) {
        Engine engine = rig.engine(IoMode.AUTO);
        return engine.openSender(address(rig.listen(engine, this::keep)), settings);
    }

    private static byte[] payload(int length) {
        byte[] bytes = new byte[length];
        new SplittableRandom(length).nextBytes(bytes);
        return bytes;
    }

    private void assertReceived(int... lengths) {
        assertEquals(lengths.length, received.size());
        for (int length : lengths) {
            assertArrayEquals(payload(length), received.remove());
        }
    }

    @Test
    void takesPayloadsInEveryFormAndDrainsThemOnClose() throws Exception {
        Claim claim = Claim.create();
        try (Sender sender = open(FAST);
                Arena arena = Arena.ofConfined()) {
            assertEquals(Offer.ACCEPTED, sender.offer(payload(0)));
            assertEquals(
                    Offer.ACCEPTED, sender.offer(ByteBuffer.wrap(payload(10)).asReadOnlyBuffer()));
            assertEquals(
                    Offer.ACCEPTED,
                    sender.offer(ByteBuffer.allocateDirect(25)
                            .position(5)
                            .put(payload(20))
                            .position(5)));
            assertEquals(Offer.ACCEPTED, sender.offer(arena.allocateFrom(ValueLayout.JAVA_BYTE, payload(30)), 0, 30));
            assertEquals(Offer.ACCEPTED, sender.offer(new UnsafeBuffer(payload(40)), 0, 40));
            assertEquals(Offer.ACCEPTED, sender.tryClaim(99, claim));
            claim.abort();
            assertEquals(Offer.ACCEPTED, sender.tryClaim(50, claim));
            claim.buffer().putBytes(0, payload(50));
            claim.commit();
        }
        assertReceived(0, 10, 20, 30, 40, 50);
    }

    @Test
    void carriesPayloadsLongerThanADatagram() throws Exception {
        int[] lengths = {1316, 1368, 1369, 1472, 2736, 9000, 65_507, 1};
        Sender sender = open(FAST);
        IntStream.of(lengths).forEach(length -> assertEquals(Offer.ACCEPTED, sender.offer(payload(length))));
        assertEquals(Offer.TOO_LONG, sender.offer(payload(65_508)));
        sender.close();
        assertReceived(lengths);
    }

    @Test
    void pushesBackWhenFullAndCountsWhatItCouldNotDrain() throws Exception {
        Sender sender = open(SLOW.withDrainTimeout(Duration.ZERO));
        int accepted = 0;
        Offer last = sender.offer(payload(1368));
        for (; last == Offer.ACCEPTED; last = sender.offer(payload(1368))) {
            accepted++;
        }
        assertEquals(Offer.BACK_PRESSURE, last);
        sender.awaitOpen();
        sender.close();
        assertEquals(Offer.CLOSED, sender.offer(payload(1)));
        assertTrue(sender.get(Counter.PAYLOADS_DISCARDED) > 0);
        // A flow that gives up does not wait for its receiver.
        EngineFixture.await(() -> received.size() >= sender.get(Counter.PAYLOADS_SENT));
        assertEquals(accepted, received.size() + sender.get(Counter.PAYLOADS_DISCARDED));
    }

    @Test
    void dropsAndCountsWhatHasWaitedTooLong() throws Exception {
        Sender sender = open(SLOW.withMaxAge(Duration.ofMillis(250)));
        sender.awaitOpen();
        IntStream.range(0, 40).forEach(i -> sender.offer(payload(1368)));
        sender.close();
        assertTrue(received.size() <= 3, received.size() + " packets in 250 ms");
        assertEquals(40, received.size() + sender.get(Counter.PAYLOADS_EXPIRED));
    }

    @Test
    void countsAClaimThatIsCommittedAfterTheEnd() throws Exception {
        Sender sender = open(FAST.withDrainTimeout(Duration.ZERO));
        Claim claim = Claim.create();
        assertEquals(Offer.ACCEPTED, sender.tryClaim(10, claim));
        assertEquals(Offer.ACCEPTED, sender.offer(payload(10)));
        sender.close();
        claim.commit();
        assertEquals(2, sender.get(Counter.PAYLOADS_DISCARDED));
    }

    @Test
    void tellsTheAllowedRate() throws Exception {
        AtomicLong told = new AtomicLong();
        Sender sender = open(SLOW);
        sender.onAllowedRate(told::set);
        await(() -> told.get() == 112_000);
        assertEquals(112_000, sender.allowedBitsPerSecond());
    }

    @ParameterizedTest
    @EnumSource(Threading.class)
    void accountsForEveryOfferThatRacesWithAClose(Threading threading) throws Exception {
        Engine engine = rig.engine(EngineSettings.defaults().withThreading(threading));
        String address = address(rig.listen(rig.engine(IoMode.AUTO), (buffer, offset, length) -> {}));
        for (int round = 0; round < 10; round++) {
            CompletableFuture<Sender> opened = new CompletableFuture<>();
            Thread.startVirtualThread(() -> opened.complete(engine.openSender(address, FAST.withQueueBytes(1 << 16))));
            Sender sender = opened.get();
            sender.awaitOpen();
            AtomicLong accepted = new AtomicLong();
            Runnable offering = () -> {
                for (Offer result = null; result != Offer.CLOSED; Thread.yield()) {
                    result = sender.offer(new byte[100]);
                    accepted.addAndGet(result == Offer.ACCEPTED ? 1 : 0);
                }
            };
            List<Thread> threads = List.of(Thread.ofPlatform().start(offering), Thread.startVirtualThread(offering));
            await(() -> accepted.get() > 100);
            Thread.startVirtualThread(sender::close).join();
            for (Thread thread : threads) {
                thread.join();
            }
            awaitSuccess(sender);
            assertEquals(accepted.get(), sender.get(Counter.PACKETS_SENT));
        }
        assertEquals(List.of(), rig.notices);
    }

    @Test
    void doesNothingUntilItsCallerPolls() throws Exception {
        Engine engine = rig.engine(EngineSettings.defaults().withThreading(Threading.CALLER));
        Listener listener = engine.listen("tfrc://127.0.0.1:0", FlowAcceptor.receiving(this::keep));
        Sender sender = engine.openSender(address(listener), FAST);
        sender.offer(payload(7));
        Thread.sleep(50);
        assertEquals(Flow.State.CONNECTING, sender.state());
        assertEquals(List.of(), EngineFixture.engineThreads());
        await(() -> engine.poll() >= 0 && !received.isEmpty());
        assertReceived(7);
    }

    @Test
    void sleepsWhileItHasNothingToSend() throws Exception {
        Sender sender = open(FAST);
        sender.offer(payload(1));
        await(() -> !received.isEmpty());
        Thread.sleep(200);
        long[] ids = EngineFixture.engineThreads().stream()
                .mapToLong(Thread::threadId)
                .toArray();
        var threads = (com.sun.management.ThreadMXBean) ManagementFactory.getThreadMXBean();
        long beforeNs = LongStream.of(threads.getThreadCpuTime(ids)).sum();
        Thread.sleep(1000);
        long usedNs = LongStream.of(threads.getThreadCpuTime(ids)).sum() - beforeNs;
        assertTrue(usedNs < 50_000_000, usedNs + " ns of CPU in a second");
    }

    @Test
    void offersWithoutAllocating() throws Exception {
        Engine engine = rig.engine(IoMode.AUTO);
        Sender sender =
                engine.openSender(address(rig.listen(engine, (buffer, offset, length) -> {})), FlowSettings.defaults());
        var threads = (com.sun.management.ThreadMXBean) ManagementFactory.getThreadMXBean();
        byte[] array = payload(100);
        ByteBuffer buffer = ByteBuffer.allocateDirect(100);
        MemorySegment segment = MemorySegment.ofBuffer(buffer);
        Claim claim = Claim.create();
        long least = Long.MAX_VALUE;
        for (int window = 0; window < 50 && least > 1_000; window++) {
            long before = threads.getCurrentThreadAllocatedBytes();
            for (int i = 0; i < 20_000; i++) {
                sender.offer(array);
                sender.offer(buffer);
                sender.offer(segment, 0, 100);
                if (sender.tryClaim(100, claim) == Offer.ACCEPTED) {
                    claim.commit();
                }
            }
            least = Math.min(least, threads.getCurrentThreadAllocatedBytes() - before);
            Thread.sleep(20);
        }
        assertTrue(least <= 1_000, least + " bytes for 80,000 offers");
    }

    @Test
    void pacesPlainDatagramsToAnOrdinarySocket() throws Exception {
        try (DatagramSocket socket = new DatagramSocket(0, InetAddress.ofLiteral("127.0.0.1"))) {
            socket.setSoTimeout(10_000);
            Sender sender = rig.engine(IoMode.AUTO)
                    .openSender(
                            "udp://127.0.0.1:" + socket.getLocalPort(),
                            FlowSettings.defaults().withDatagramLength(1472).withMaxBitsPerSecond(1_177_600));
            assertEquals(Offer.TOO_LONG, sender.offer(payload(1473)));
            long startNs = System.nanoTime();
            IntStream.range(0, 21).forEach(i -> sender.offer(payload(1472)));
            for (int i = 0; i < 21; i++) {
                DatagramPacket packet = new DatagramPacket(new byte[2000], 2000);
                socket.receive(packet);
                assertArrayEquals(payload(1472), Arrays.copyOf(packet.getData(), packet.getLength()));
            }
            assertTrue(System.nanoTime() - startNs >= 199_000_000, "a hundred a second");
        }
    }

    @Test
    void reportsAPlainReceiversBufferAndDrops() throws Exception {
        Engine engine = rig.engine(EngineSettings.defaults().withThreading(Threading.CALLER));
        Flow receiver = engine.openReceiver(
                "udp://127.0.0.1:0", FlowSettings.defaults().withSocketBufferBytes(8192), this::keep);
        try (DatagramChannel burst = DatagramChannel.open()) {
            for (int i = 0; i < 100; i++) {
                burst.send(ByteBuffer.wrap(payload(1316)), receiver.socket().localAddress());
            }
        }
        await(() -> engine.poll() == 0 && !received.isEmpty());
        receiver.close();
        assertEquals(8192, receiver.socket().bufferBytes());
        assertTrue(receiver.get(Counter.SOCKET_DROPS) > 0);
        assertEquals(100, received.size() + receiver.get(Counter.SOCKET_DROPS));
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "127.0.0.1:9 | is not an address",
                "http://127.0.0.1 | unknown scheme",
                "tfrc://:9 | needs a host",
                "tfrc://127.0.0.1:70000 | from 0 to 65535",
                "tfrc://127.0.0.1?ttl=3 | 'ttl' does not apply",
                "tfrc://127.0.0.1?bind=::1 | different address families",
                "udp://239.1.1.1?ttl=256 | ttl must be from 0 to 255",
                "udp://239.1.1.1?interface=nowhere0 | no interface named"
            })
    void namesWhatIsWrongWithAnAddress(String address, String cause) {
        Engine engine = rig.engine(IoMode.AUTO);
        String message = assertThrows(EvenflowException.class, () -> engine.openSender(address, FAST))
                .getMessage();
        assertTrue(message.contains(cause), message);
    }
}
