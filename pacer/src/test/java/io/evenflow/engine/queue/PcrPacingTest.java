package io.evenflow.engine.queue;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.Offer;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.PayloadKind;
import io.evenflow.tfrc.core.stats.Measurements;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.SplittableRandom;
import java.util.function.IntToLongFunction;
import org.agrona.collections.LongArrayList;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A sender's queue with PCR pacing, in virtual time. Packets are laid out by ISO/IEC 13818-1 §2.4.3.2 and §2.4.3.4. */
class PcrPacingTest {
    private static final long MS = 1_000_000;
    private static final long SECOND = 1000 * MS;
    private static final long DELAY = 200 * MS;
    private static final long NO_PCR = Long.MIN_VALUE;
    private static final FlowSettings PACED = FlowSettings.defaults().withPcrPacing(Duration.ofNanos(DELAY));

    private final Measurements measurements = new Measurements();
    private final UnsafeBuffer taken = new UnsafeBuffer(new byte[1500]);
    private final LongArrayList sentNs = new LongArrayList();
    private final SplittableRandom random = new SplittableRandom(1);
    private PayloadQueue queue;
    private QueueReader reader;
    private long nowNs = SECOND;
    private long dueNs = Long.MAX_VALUE;

    // How datagrams are made.
    private int packets = 7;
    private int stride = 188;
    private int header;
    private int padding;
    private int pid = 0x100;
    private boolean flagsNext;

    PcrPacingTest() {
        open(PACED);
    }

    private void open(FlowSettings settings) {
        queue = new PayloadQueue(settings, 1500, false, () -> {}, () -> nowNs);
        reader = new QueueReader(queue, settings, false, measurements, () -> nowNs);
    }

    /** Makes a datagram with a PCR, given in nanoseconds, in any of its packets. */
    private byte[] datagram(long pcrNs) {
        ByteBuffer bytes = ByteBuffer.allocate(header + packets * stride + padding);
        if (header > 0) {
            bytes.put(bytes.limit() - 1, (byte) padding).putShort(0, (short) (padding > 0 ? 0xA021 : 0x8021));
        }
        for (int i = 0; i < packets; i++) {
            bytes.putInt(header + i * stride, 0x471F_FF10);
        }
        if (pcrNs != NO_PCR) {
            long ticks = pcrNs * 27 / 1000;
            long base = ticks / 300 % (1L << 33);
            bytes.position(header + random.nextInt(packets) * stride)
                    .putInt(0x4700_0020 | pid << 8)
                    .put((byte) 183)
                    .put((byte) (flagsNext ? 0x90 : 0x10))
                    .putInt((int) (base >> 1))
                    .putShort((short) ((base & 1) << 15 | 0x7E00 | ticks % 300));
            flagsNext = false;
        }
        return bytes.array();
    }

    private void turn() {
        while (reader.read(taken, 0, taken.capacity()) >= 0) {
            sentNs.addLong(nowNs);
        }
        dueNs = reader.endTurn(nowNs);
    }

    private void runUntil(long timeNs) {
        while (dueNs < timeNs) {
            nowNs = Math.max(nowNs, dueNs);
            turn();
        }
    }

    /** Offers a datagram at a time, or as soon after it as there is room. */
    private void offer(long timeNs, byte[] datagram) {
        runUntil(timeNs);
        nowNs = Math.max(nowNs, timeNs);
        while (queue.offer(datagram, 0, datagram.length, PayloadKind.INDEPENDENT) != Offer.ACCEPTED) {
            runUntil(dueNs + 1);
        }
        turn();
    }

    /** Offers frames of 40 ms, each at once, with ten datagrams and a PCR in the first. */
    private void frames(int count, long firstPcrNs, IntToLongFunction arrivalNs) {
        for (int frame = 0; frame < count; frame++) {
            for (int i = 0; i < 10; i++) {
                offer(arrivalNs.applyAsLong(frame), datagram(i == 0 ? firstPcrNs + frame * 40 * MS : NO_PCR));
            }
        }
    }

    private static IntToLongFunction liveFrom(long startNs) {
        return frame -> startNs + frame * 40 * MS;
    }

    private void assertEvenFrom(int first, int end, long startNs) {
        runUntil(Long.MAX_VALUE);
        for (int i = first; i < end; i++) {
            assertEquals(startNs + (i - first) * 4 * MS, sentNs.getLong(i), 100, "datagram " + i);
        }
    }

    private void assertCounts(long withoutPcr, long discontinuities, long underflows) {
        assertEquals(withoutPcr, measurements.get(Counter.PAYLOADS_WITHOUT_PCR));
        assertEquals(discontinuities, measurements.get(Counter.PCR_DISCONTINUITIES));
        assertEquals(underflows, measurements.get(Counter.PCR_UNDERFLOWS));
    }

    /** The PCR wraps after 2^33 ticks of 90 kHz, which is 95,443.7 s. */
    @ParameterizedTest
    @CsvSource({"7, 188, 0, 0", "7, 204, 0, 0", "7, 188, 12, 0", "6, 204, 12, 4", "1, 188, 0, 0"})
    void spacesBurstsEvenlyAcrossTheWrap(int packetCount, int packetLength, int rtpHeader, int rtpPadding) {
        packets = packetCount;
        stride = packetLength;
        header = rtpHeader;
        padding = rtpPadding;
        frames(200, 95_440 * SECOND, frame -> SECOND + Math.ceilDiv(frame, 3) * 120 * MS);
        assertEvenFrom(0, 2000, SECOND + DELAY);
        assertCounts(0, 0, 0);
    }

    @Test
    void sendsEachPcrAtItsTimeWhenTheBitrateVaries() {
        LongArrayList expected = new LongArrayList();
        for (long pcrNs = 0, stepNs; pcrNs < 9 * SECOND; pcrNs += stepNs) {
            stepNs = random.nextInt(10, 100) * MS;
            for (int i = 0, count = random.nextInt(1, 1500); i < count; i++) {
                offer(SECOND + pcrNs, datagram(i == 0 ? pcrNs : NO_PCR));
                expected.addLong(SECOND + DELAY + pcrNs + stepNs * i / count);
            }
            offer(SECOND + pcrNs, datagram(pcrNs + stepNs - MS / 1000));
            expected.addLong(SECOND + DELAY + pcrNs + stepNs - MS / 1000);
        }
        runUntil(Long.MAX_VALUE);
        for (int i = 0; i < expected.size(); i++) {
            assertEquals(expected.getLong(i), sentNs.getLong(i), 2000, "datagram " + i);
        }
    }

    @Test
    void followsOneProgramAndAnotherWhenThatStops() {
        for (int i = 0; i < 2000; i++) {
            pid = i % 10 == 0 ? 0x100 : 0x200;
            long pcrNs = i % 10 == 5 ? 7777 * SECOND + i * 4 * MS : i % 10 == 0 && i < 1000 ? i * 4 * MS : NO_PCR;
            offer(SECOND + i / 10 * 40 * MS, datagram(pcrNs));
        }
        assertEvenFrom(0, 2000, SECOND + DELAY);
        assertCounts(0, 1, 0);
    }

    /** The first is a loop, and the last is a step that only its flag gives away. */
    @ParameterizedTest
    @CsvSource({"0, false", "3990, true", "3900, false", "900000, false", "4500, true"})
    void goesOnEvenlyIntoANewTimeBase(long pcrMs, boolean flagged) {
        frames(100, 0, liveFrom(SECOND));
        flagsNext = flagged;
        frames(100, pcrMs * MS, liveFrom(5 * SECOND));
        assertEvenFrom(0, 2000, SECOND + DELAY);
        assertCounts(0, 1, 0);
    }

    /** The first encoder may have a second program, which ends with it. */
    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void startsAgainAfterTheDelayWhenAnotherEncoderTakesOver(boolean hadTwoPrograms) {
        for (int i = 0; i < 1000; i++) {
            pid = i % 10 == 0 ? 0x100 : 0x200;
            boolean hasPcr = i % 10 == 0 || (hadTwoPrograms && i % 10 == 5);
            offer(SECOND + i / 10 * 40 * MS, datagram(hasPcr ? i * 4 * MS : NO_PCR));
        }
        pid = 0x31;
        frames(100, 555 * SECOND, liveFrom(5500 * MS));
        assertEvenFrom(0, 1000, SECOND + DELAY);
        // Its fourth PCR shows that the first program has stopped.
        assertEvenFrom(1030, 2000, 5500 * MS + 120 * MS + DELAY);
    }

    @Test
    void keepsItsTimeThroughLostPackets() {
        frames(100, 0, liveFrom(SECOND));
        frames(100, 4600 * MS, liveFrom(5600 * MS));
        assertEvenFrom(1000, 2000, 5600 * MS + DELAY);
        assertCounts(0, 0, 0);
    }

    @Test
    void growsItsBufferForBurstsThatAreLongerThanTheDelay() {
        frames(2000, 0, frame -> SECOND + Math.ceilDiv(frame, 25) * SECOND);
        assertEvenFrom(10, 20_000, 2 * SECOND + DELAY);
        assertCounts(9, 0, 1);
    }

    @ParameterizedTest
    @CsvSource({"100, 1", "0, 0"})
    void takesOutTheDelayThatAStallOrAFirstBurstHasAdded(int firstLate, int underflows) {
        long burstNs = 3 * SECOND + firstLate * 40 * MS;
        frames(2000, 0, frame -> Math.max(SECOND + frame * 40 * MS, frame >= firstLate ? burstNs : 0));
        runUntil(Long.MAX_VALUE);
        for (int i = 1; i < sentNs.size(); i++) {
            assertTrue(sentNs.getLong(i) - sentNs.getLong(i - 1) >= 4 * MS / 1.101, "datagram " + i);
        }
        assertEquals(DELAY, measurements.get(Gauge.PCR_DELAY_NS), MS);
        assertCounts(0, 0, underflows);
    }

    @ParameterizedTest
    @CsvSource({"false, 0", "false, 1000000", "true, 0", "true, 1000000"})
    void playsAFileInRealTime(boolean whole, int queueBytes) {
        open(PACED.withWhole(whole).withQueueBytes(queueBytes).withMaxAge(Duration.ofMillis(10)));
        frames(3000, 0, frame -> SECOND);
        assertEvenFrom(0, 30_000, SECOND + DELAY);
        assertEquals(30_000, measurements.get(Counter.PAYLOADS_SENT));
    }

    @Test
    void passesOnWhatHasNoPcrAfterTheDelay() {
        for (int i = 0; i < 100; i++) {
            offer(SECOND + i * 4 * MS, i % 2 == 0 ? datagram(NO_PCR) : new byte[i - 1]);
        }
        frames(50, 0, liveFrom(1400 * MS));
        assertEvenFrom(0, 600, SECOND + DELAY);
        long counted = measurements.get(Counter.PAYLOADS_WITHOUT_PCR);
        for (int i = 0; i < 100; i++) {
            offer(9 * SECOND + i * 4 * MS, datagram(NO_PCR));
        }
        assertEvenFrom(600, 700, 9 * SECOND + DELAY);
        assertTrue(counted >= 50, counted + " payloads");
        assertCounts(counted + 100, 0, 0);
    }

    @Test
    void countsTheMaximumAgeAndTheBacklogFromWhenAPayloadIsDue() {
        open(PACED.withMaxAge(Duration.ofMillis(50)));
        frames(5, 0, liveFrom(SECOND));
        assertEquals(0, reader.backlogBytes());
        // The thread is held up until 26 are due, of which 13 are too old.
        nowNs = SECOND + DELAY + 101 * MS;
        runUntil(Long.MAX_VALUE);
        assertEquals(13, measurements.get(Counter.PAYLOADS_EXPIRED));
        assertEquals(37, sentNs.size());
    }

    /** Six hours, with up to 20 ms of jitter. At 200 ppm the clocks part by over 4 s in that time. */
    @ParameterizedTest
    @ValueSource(ints = {-200, -30, 5, 60})
    void followsASourceWhoseClockDrifts(int ppm) {
        packets = 1;
        double ratio = 1;
        for (long pcrNs = 0; pcrNs < 6 * 3600 * SECOND; pcrNs += 100 * MS) {
            long arrivalNs = SECOND + (long) (pcrNs / (1 + ppm / 1e6)) + random.nextLong(20 * MS);
            offer(arrivalNs, datagram(pcrNs));
            assertEquals(DELAY, measurements.get(Gauge.PCR_DELAY_NS), 90 * MS);
            if (pcrNs % (10 * SECOND) != 0) {
                continue;
            } else if (pcrNs > 0 && (ppm == 5 || pcrNs > 3600 * SECOND)) {
                // §2.4.2.1 allows 27 MHz to change by 0.075 Hz in a second. The gauge may be two PCRs behind.
                assertEquals(ratio, measurements.get(Gauge.PCR_CLOCK_RATIO), 10.3 * 0.075 / 27e6, "at " + pcrNs);
            }
            ratio = pcrNs == 0 ? 1 : measurements.get(Gauge.PCR_CLOCK_RATIO);
        }
        assertEquals(ppm, (ratio - 1) * 1e6, 3);
        assertCounts(0, 0, 0);
    }
}
