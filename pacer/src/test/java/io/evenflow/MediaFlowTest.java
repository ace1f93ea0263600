package io.evenflow;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.MergeCounter;
import io.evenflow.flow.PayloadHandler;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Merging and PCR pacing on a real engine. Their rules are tested in virtual time, so no time here has an upper bound.
 */
@Timeout(60)
class MediaFlowTest {
    private static final FlowSettings PACED = FlowSettings.defaults().withPcrPacing(Duration.ofMillis(50));

    private final EngineFixture fixture = new EngineFixture();
    private final Engine engine = fixture.engine(EngineSettings.defaults());
    private final List<Integer> numbers = new CopyOnWriteArrayList<>();
    private final List<Long> timesNs = new CopyOnWriteArrayList<>();

    /** Each payload ends with its number. */
    private final PayloadHandler recorder = (buffer, offset, length) -> {
        timesNs.add(System.nanoTime());
        numbers.add(buffer.getInt(offset + length - Integer.BYTES, ByteOrder.BIG_ENDIAN));
    };

    @AfterEach
    void close() {
        fixture.close();
    }

    private static void bring(PayloadHandler path, int... sequenceNumbers) {
        for (int number : sequenceNumbers) {
            byte[] rtp = ByteBuffer.allocate(16)
                    .putInt(0x8021_0000 + number)
                    .putInt(12, number)
                    .array();
            path.onPayload(new UnsafeBuffer(rtp), 0, rtp.length);
        }
    }

    @Test
    void aMergerGoesOnPastAGapWithoutAnotherArrival() throws InterruptedException {
        try (RtpMerger merger = engine.openMerger(2, Duration.ofMillis(20), recorder)) {
            bring(merger.path(0), 1, 3);
            EngineFixture.await(() -> numbers.size() == 2);
            bring(merger.path(1), 2, 3, 5);
            EngineFixture.await(() -> numbers.size() == 3);
            assertEquals(List.of(1, 3, 5), numbers);
            assertEquals(2, merger.get(MergeCounter.PACKETS_LOST));
            assertEquals(1, merger.get(MergeCounter.PACKETS_TOO_LATE));
        }
    }

    @Test
    void aMergerPassesOnWhatWaitsWhenItCloses() {
        RtpMerger merger = engine.openMerger(2, Duration.ofSeconds(8), recorder);
        bring(merger.path(0), 1, 3);
        merger.close();
        bring(merger.path(1), 4);
        assertEquals(List.of(1, 3), numbers);
    }

    /** The payloads are 4 ms apart: every fifth has a PCR, whose base counts at 90 kHz. */
    @ParameterizedTest
    @ValueSource(strings = {"udp", "tfrc", "srt", "dccp"})
    void aFileOfMpegTsLeavesNoSoonerThanItsClockSays(String scheme) throws InterruptedException {
        int port = scheme.equals("udp")
                ? engine.openReceiver("udp://127.0.0.1:0", FlowSettings.defaults(), recorder)
                        .socket()
                        .localAddress()
                        .getPort()
                : engine.listen(scheme + "://127.0.0.1:0", FlowAcceptor.receiving(recorder))
                        .localAddress()
                        .getPort();
        Sender sender = engine.openSender(scheme + "://127.0.0.1:" + port, PACED.withWhole(true));
        long startNs = System.nanoTime();
        for (int i = 0; i < 76; i++) {
            ByteBuffer packet = ByteBuffer.allocate(188).putInt(0x4701_0030).put((byte) 7);
            packet.put((byte) (i % 5 == 0 ? 0x10 : 0)).putInt(i * 360 / 2).putInt(184, i);
            assertEquals(Offer.ACCEPTED, sender.offer(packet.array()));
        }
        sender.finish();
        EngineFixture.awaitSuccess(sender);
        EngineFixture.await(() -> numbers.size() == 76);
        assertEquals(IntStream.range(0, 76).boxed().toList(), numbers);
        for (int i = 0; i < 76; i += 5) {
            assertTrue(timesNs.get(i) - startNs >= (50 + 4 * i) * 1_000_000L, "payload " + i);
        }
        assertEquals(76, sender.get(Counter.PAYLOADS_SENT));
    }

    @Test
    void pcrPacingRefusesASource() {
        EvenflowException refusal = assertThrows(
                EvenflowException.class,
                () -> engine.openSender("udp://127.0.0.1:9", PACED, (buffer, offset, room) -> PayloadSource.END));
        assertTrue(refusal.getMessage().contains("PCR pacing needs a queue"), refusal.getMessage());
    }
}
