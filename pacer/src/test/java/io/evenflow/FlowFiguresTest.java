package io.evenflow;

import static io.evenflow.EngineFixture.address;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.sun.management.ThreadMXBean;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.Latency;
import io.evenflow.flow.PayloadKind;
import java.lang.foreign.MemorySegment;
import java.lang.management.ManagementFactory;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.stream.IntStream;
import org.HdrHistogram.Histogram;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** The figures that an application reads, or is told, from its own loop. */
@Timeout(60)
class FlowFiguresTest {
    private static final FlowSettings CAPPED = FlowSettings.defaults().withMaxBitsPerSecond(8_000_000);

    private final EngineFixture rig = new EngineFixture();
    private final Engine engine = rig.engine(IoMode.AUTO);
    private final Histogram histogram = new Histogram(Latency.MAX_NS, 3);

    @AfterEach
    void close() {
        rig.close();
    }

    private Sender open(FlowSettings settings) {
        return engine.openSender(address(rig.listen(engine, (buffer, offset, length) -> {})), settings);
    }

    private Sender afterFiftyPackets() {
        Sender sender = open(CAPPED);
        IntStream.range(0, 50).forEach(_ -> sender.offer(new byte[1000]));
        sender.close();
        return sender;
    }

    @Test
    void replacesAHistogramsSamplesWithThisEndsOrThePeers() {
        Sender sender = afterFiftyPackets();
        histogram.recordValue(Latency.MAX_NS);
        sender.copyHistogram(Latency.RTT, histogram);
        assertTrue(histogram.getTotalCount() > 0);
        assertEquals(sender.stats().histogram(Latency.RTT), histogram);
        sender.copyHistogram(Latency.ONE_WAY_DELAY, histogram);
        assertEquals(0, histogram.getTotalCount());
        sender.peerView().copyHistogram(Latency.ONE_WAY_DELAY, histogram);
        assertTrue(histogram.getTotalCount() > 0);
        assertEquals(
                sender.peerStats()
                        .orElseThrow()
                        .histogram(Latency.ONE_WAY_DELAY)
                        .getTotalCount(),
                histogram.getTotalCount());
        assertEquals(50, sender.peerView().get(Counter.PACKETS_RECEIVED));
        assertThrows(IllegalArgumentException.class, () -> sender.copyHistogram(Latency.RTT, new Histogram(1000, 3)));
    }

    @Test
    void readsEveryKindOfFigureWithoutAllocating() {
        Sender sender = afterFiftyPackets();
        ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
        long bytes = 0;
        // The first pass links the calls.
        for (int pass = 0; pass < 2; pass++) {
            long before = threads.getCurrentThreadAllocatedBytes();
            for (int i = 0; i < 1000; i++) {
                sender.copyHistogram(Latency.RTT, histogram);
                sender.peerView().copyHistogram(Latency.ONE_WAY_DELAY, histogram);
                assertTrue(histogram.getValueAtPercentile(99) > 0
                        && sender.get(Gauge.RTT_NS) > 0
                        && sender.peerView().get(Counter.PACKETS_RECEIVED) > 0);
            }
            bytes = threads.getCurrentThreadAllocatedBytes() - before;
        }
        // The least object has 16 bytes. The JIT may make this thread resolve a few constants meanwhile.
        assertTrue(bytes < 8 * 1000, bytes + " bytes in 1000 readings");
    }

    @Test
    void countsOffersThatAreTooLongFromAnyThreadAndTellsThePeer() throws InterruptedException {
        Sender sender = open(CAPPED);
        sender.awaitOpen();
        byte[] bytes = new byte[70_000];
        IntStream.range(0, 10_000).parallel().forEach(_ -> {
            assertEquals(Offer.TOO_LONG, sender.offer(bytes));
            assertEquals(Offer.TOO_LONG, sender.offer(ByteBuffer.wrap(bytes)));
            assertEquals(Offer.TOO_LONG, sender.offer(MemorySegment.ofArray(bytes), 0, bytes.length));
            assertEquals(
                    Offer.TOO_LONG, sender.offer(new UnsafeBuffer(bytes), 0, bytes.length, PayloadKind.PICTURE_PART));
            assertEquals(Offer.TOO_LONG, sender.tryClaim(bytes.length, Claim.create()));
        });
        sender.close();
        assertEquals(50_000, sender.get(Counter.PAYLOADS_TOO_LONG));
        Flow receiver = rig.accepted();
        EngineFixture.awaitSuccess(receiver);
        assertEquals(50_000, receiver.peerView().get(Counter.PAYLOADS_TOO_LONG));
    }

    @Test
    void tellsAnEncoderOfATargetBelowTheCap() throws InterruptedException {
        Sender sender = open(CAPPED.withLatency(Duration.ofMillis(200)));
        BlockingQueue<Long> targets = new LinkedBlockingQueue<>();
        sender.onTargetRate(targets::add);
        long target = targets.take();
        assertTrue(target > 0 && target < 8_000_000, target + " bit/s");
    }
}
