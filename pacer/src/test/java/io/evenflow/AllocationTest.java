package io.evenflow;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;

import com.sun.management.ThreadMXBean;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.flow.SharedKey;
import io.evenflow.linux.crypto.LibCryptoGcm;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/**
 * Runs each kind of flow in a JVM without the optimizing compiler, so that no escape analysis hides an allocation. All
 * that a flow still takes once it is open has a bound. So there comes a time in which no thread allocates a byte,
 * unless a packet, a report or a timer does.
 */
@Tag("slow")
class AllocationTest {
    /** Longer than the interval of any report or timer. */
    private static final long WINDOW_NS = 1_100_000_000;

    private static final int MAX_WINDOWS = 60;
    private static final int MAX_FLOWS = 32;
    private static final FlowSettings PLAIN = FlowSettings.defaults().withMaxBitsPerSecond(20_000_000);
    private static final FlowSettings LIVE = PLAIN.withLatency(Duration.ofMillis(200));

    private final List<Sender> senders = new ArrayList<>();
    private final AtomicLongArray received = new AtomicLongArray(MAX_FLOWS);

    @Test
    @Timeout(120)
    void steadyFlowsAllocateNothingEvenWithoutEscapeAnalysis() throws Exception {
        Process jvm = new ProcessBuilder(
                        System.getProperty("java.home") + "/bin/java",
                        "-XX:TieredStopAtLevel=1",
                        "--add-opens=java.base/jdk.internal.misc=ALL-UNNAMED",
                        "--enable-native-access=ALL-UNNAMED",
                        "-cp",
                        System.getProperty("java.class.path"),
                        AllocationTest.class.getName())
                .redirectErrorStream(true)
                .start();
        try {
            String output = new String(jvm.getInputStream().readAllBytes(), UTF_8);
            assertEquals(0, jvm.waitFor(), output);
        } finally {
            jvm.destroyForcibly();
        }
    }

    public static void main(String[] args) throws InterruptedException {
        EngineSettings shared = EngineSettings.defaults().withThreading(Threading.SHARED);
        try (Engine usual = Engine.start(shared);
                Engine fallback = Engine.start(shared.withIo(IoMode.SENDMMSG));
                Engine polled = Engine.start(shared.withThreading(Threading.CALLER))) {
            AllocationTest test = new AllocationTest();
            for (Engine engine : List.of(usual, fallback, polled)) {
                test.openEachKind(engine);
            }
            test.awaitAWindowWithoutAllocation(polled);
        }
    }

    private void openEachKind(Engine engine) throws InterruptedException {
        Flow plain = engine.openReceiver("udp://127.0.0.1:0", PLAIN, nextHandler());
        senders.add(engine.openSender(
                "udp://127.0.0.1:" + plain.socket().localAddress().getPort(), PLAIN));
        open(engine, "tfrc", "", PLAIN);
        open(engine, "tfrc", "", LIVE);
        open(engine, "srt", "", LIVE);
        open(engine, "srt", "?passphrase=ten-letters", LIVE);
        if (LibCryptoGcm.isAvailable()) {
            open(engine, "tfrc", "", LIVE.withKey(SharedKey.of(new byte[16])).withEncryption(true));
        }
    }

    private void open(Engine engine, String scheme, String options, FlowSettings settings) throws InterruptedException {
        String host = scheme + "://127.0.0.1:";
        Listener listener = engine.listen(host + 0 + options, settings, FlowAcceptor.receiving(nextHandler()));
        senders.add(engine.openSender(host + listener.localAddress().getPort() + options, settings));
        senders.getLast().awaitOpen();
    }

    private PayloadHandler nextHandler() {
        int flow = senders.size();
        return (_, _, _) -> received.incrementAndGet(flow);
    }

    private void awaitAWindowWithoutAllocation(Engine polled) {
        ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
        byte[] payload = new byte[1316];
        for (int window = 0; window < MAX_WINDOWS; window++) {
            long bytes = -threads.getTotalThreadAllocatedBytes();
            for (long startNs = System.nanoTime(); System.nanoTime() - startNs < WINDOW_NS; ) {
                for (int i = 0; i < senders.size(); i++) {
                    senders.get(i).offer(payload);
                }
                for (int turn = 0; turn < 10; turn++) {
                    polled.poll();
                    LockSupport.parkNanos(500_000);
                }
            }
            bytes += threads.getTotalThreadAllocatedBytes();
            boolean allCarried = true;
            for (int i = 0; i < senders.size(); i++) {
                allCarried &= received.getAndSet(i, 0) > 0;
            }
            if (bytes == 0 && allCarried) {
                return;
            }
            System.out.println(bytes + " bytes" + (allCarried ? "" : ", and a flow carried nothing"));
        }
        throw new AssertionError("no window was free of allocation");
    }
}
