package io.evenflow.engine.io;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.Engine;
import io.evenflow.EngineSettings;
import io.evenflow.Flow;
import io.evenflow.IoMode;
import io.evenflow.Listener;
import io.evenflow.Offer;
import io.evenflow.Sender;
import io.evenflow.Threading;
import io.evenflow.engine.tester.TesterAccess;
import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.linux.xdp.MemoryNic;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BooleanSupplier;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Whole flows through AF_XDP's rings, between two NICs in memory. This thread drives both ends and the wire. */
@Timeout(30)
class XdpFlowTest {
    private static final int RING_FRAMES = 4096;

    private final MemoryNic sendingNic = new MemoryNic(false);
    private final MemoryNic receivingNic = new MemoryNic(false);
    private final Engine sending = start(sendingNic);
    private final Engine receiving = start(receivingNic);
    private final List<byte[]> received = new ArrayList<>();
    private Sender sender;
    private Flow receiver;
    private int offered;
    private int carried;

    private static Engine start(MemoryNic nic) {
        return TesterAccess.startOn(nic, EngineSettings.defaults().withThreading(Threading.CALLER));
    }

    @AfterEach
    void close() {
        sending.close();
        receiving.close();
    }

    private void open(String host, boolean gro) {
        FlowSettings settings = FlowSettings.defaults()
                .withCongestionControl(CongestionControl.NONE)
                .withMaxBitsPerSecond(10_000_000_000L)
                .withMaxAge(Duration.ofMinutes(1))
                .withGro(gro);
        Listener listener = receiving.listen(
                "tfrc://" + host + ":0",
                request -> receiver = request.receive(request.settings(), (buffer, offset, length) -> {
                    received.add(new byte[length]);
                    buffer.getBytes(offset, received.getLast());
                }));
        sender = sending.openSender(
                "tfrc://" + host + ":" + listener.localAddress().getPort(), settings);
        run(true, () -> sender.state() == Flow.State.OPEN);
    }

    /** The lengths come in runs, which the receiver can join. */
    private static byte[] payload(int number) {
        return TransportContract.datagram(number, 1 + number / 10 % 300);
    }

    private void send(int total, boolean receiverRuns) {
        run(receiverRuns, () -> {
            while (offered < total && sender.offer(payload(offered)) == Offer.ACCEPTED) {
                offered++;
            }
            return carried == total;
        });
    }

    private void run(boolean receiverRuns, BooleanSupplier done) {
        while (!done.getAsBoolean()) {
            assertTrue(
                    sender.failure().isEmpty() && !Thread.interrupted(),
                    sender.failure().toString());
            sending.poll();
            carried += sendingNic.sendTo(receivingNic);
            if (receiverRuns) {
                receiving.poll();
            }
        }
    }

    @ParameterizedTest
    @CsvSource({"127.0.0.1, true", "127.0.0.1, false", "[::1], true"})
    void deliversEachPayloadInOrder(String host, boolean gro) {
        open(host, gro);
        send(3 * RING_FRAMES, true);
        run(true, () -> received.size() == offered);
        for (int i = 0; i < offered; i++) {
            assertArrayEquals(payload(i), received.get(i));
        }
        assertEquals(IoMode.AF_XDP, receiver.socket().io());
        assertEquals(offered, receiver.get(Counter.PACKETS_TIMED_BY_KERNEL));
    }

    @Test
    void blamesAFullRingAndNotThePath() {
        open("127.0.0.1", true);
        send(RING_FRAMES + 100, false);
        run(true, () -> received.size() == RING_FRAMES);
        send(RING_FRAMES + 101, true);
        run(true, () -> received.size() == RING_FRAMES + 1);
        assertEquals(100, receiver.get(Counter.PACKETS_LOST));
        assertEquals(100, receiver.get(Counter.SOCKET_DROPS));
    }
}
