package io.evenflow;

import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.stream.Stream;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** A flooded flow beside quiet ones, on an engine that the test turns by hand. It counts turns, and not time. */
class IsolationTest {
    private static final int QUIET_FLOWS = 100;
    private static final UnsafeBuffer PAYLOAD = new UnsafeBuffer(new byte[100]);

    private final EngineFixture rig = new EngineFixture();

    @AfterEach
    void close() {
        rig.close();
    }

    private Engine engine(IoMode io) {
        return rig.engine(EngineSettings.defaults()
                .withIo(io)
                .withThreading(Threading.CALLER)
                .withAlwaysSpin(true));
    }

    /** Returns how many turns it took. */
    private static int turnUntil(Engine engine, BooleanSupplier done) {
        long deadlineNs = System.nanoTime() + EngineFixture.PATIENCE.toNanos();
        int turns = 0;
        for (; !done.getAsBoolean(); turns++) {
            assertTrue(System.nanoTime() < deadlineNs, "gave up waiting");
            engine.poll();
        }
        return turns;
    }

    @ParameterizedTest
    @EnumSource(names = {"IO_URING", "SENDMMSG"})
    void anOutputThatIsAlwaysDueLeavesTheOthersTheirTurns(IoMode io) throws Exception {
        Engine engine = engine(io);
        try (DatagramSocket sink = new DatagramSocket(0, InetAddress.getLoopbackAddress())) {
            String address = "udp://127.0.0.1:" + sink.getLocalPort();
            List<Sender> quiet = Stream.generate(() -> engine.openSender(address, FlowSettings.defaults()))
                    .limit(QUIET_FLOWS)
                    .toList();
            AtomicBoolean slow = new AtomicBoolean();
            Flow flooded = engine.openSender(address, FlowSettings.defaults(), (_, _, _) -> {
                // Its part of the turn is thus far longer than what the others need, however slow the host is.
                if (slow.getAndSet(false)) {
                    LockSupport.parkNanos(Duration.ofMillis(50).toNanos());
                }
                return 1316;
            });
            turnUntil(
                    engine,
                    () -> flooded.get(Counter.PACKETS_SENT) > 0
                            && quiet.stream().allMatch(each -> each.state() == Flow.State.OPEN));

            quiet.forEach(each -> each.offer(PAYLOAD, 0, PAYLOAD.capacity()));
            int turns = turnUntil(engine, () -> {
                slow.set(true);
                return quiet.stream().allMatch(each -> each.get(Counter.PACKETS_SENT) == 1);
            });
            slow.set(false);
            flooded.abort("done");
            assertTrue(turns < QUIET_FLOWS / 2, turns + " turns");
        }
    }

    /** More arrives before each turn than the turn may read, which is 32 buffers and perhaps one direct read. */
    @ParameterizedTest
    @EnumSource(names = {"IO_URING", "SENDMMSG"})
    void anInputThatIsNeverEmptyGetsABoundedPartOfEachTurn(IoMode io) throws Exception {
        Engine engine = engine(io);
        AtomicInteger floodInTurn = new AtomicInteger();
        AtomicInteger delivered = new AtomicInteger();
        Flow flooded = receiver(engine, floodInTurn);
        List<Flow> quiet = Stream.generate(() -> receiver(engine, delivered))
                .limit(QUIET_FLOWS)
                .toList();
        try (DatagramSocket source = new DatagramSocket(0, InetAddress.getLoopbackAddress())) {
            send(source, flooded, 200);
            quiet.forEach(each -> send(source, each, 10));
            turnUntil(engine, () -> {
                assertTrue(floodInTurn.getAndSet(0) <= 33);
                send(source, flooded, 100);
                return delivered.get() == 10 * QUIET_FLOWS;
            });
        }
    }

    private static Flow receiver(Engine engine, AtomicInteger count) {
        return engine.openReceiver(
                "udp://127.0.0.1:0", FlowSettings.defaults().withGro(false), (_, _, _) -> count.incrementAndGet());
    }

    private static void send(DatagramSocket source, Flow to, int datagrams) {
        try {
            for (int i = 0; i < datagrams; i++) {
                source.send(new DatagramPacket(
                        PAYLOAD.byteArray(), PAYLOAD.capacity(), to.socket().localAddress()));
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
