package io.evenflow.tfrc.protocol.evenflow;

import static io.evenflow.tfrc.testing.VirtualPath.DELAY;
import static io.evenflow.tfrc.testing.VirtualPath.DELIVER;
import static io.evenflow.tfrc.testing.VirtualPath.DROP;
import static io.evenflow.tfrc.testing.VirtualPath.LENGTH;
import static io.evenflow.tfrc.testing.VirtualPath.MS;
import static io.evenflow.tfrc.testing.VirtualPath.SECOND;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.Counter;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.Latency;
import io.evenflow.tfrc.core.receive.SequenceWindow;
import io.evenflow.tfrc.core.spi.ReceivingConnection;
import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tfrc.session.PacketFormat;
import io.evenflow.tfrc.testing.VirtualPath;
import java.util.HashSet;
import java.util.Set;
import java.util.SplittableRandom;
import org.HdrHistogram.Histogram;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DataTest {
    private final VirtualPath path = new VirtualPath(true);

    private long reported(Counter counter) {
        return path.sender.peer.get(counter);
    }

    @ParameterizedTest
    @CsvSource({"0,0", "40,49", "99,99", "0,99"})
    void countsLossAtTheStartMiddleAndEnd(long first, long last) {
        path.open().fate =
                p -> p.type() == PacketFormat.DATA && p.word(16) >= first && p.word(16) <= last ? DROP : DELIVER;
        path.send(100, false);
        path.finish(path.sender);
        assertEquals(last - first + 1, reported(Counter.PACKETS_LOST));
        assertEquals((99 - last + first) * LENGTH, reported(Counter.BYTES_RECEIVED));
        assertEquals(0, reported(Counter.SOCKET_DROPS));
        assertEquals(0, path.sender.local.get(Counter.FEEDBACK_REJECTED));
    }

    @Test
    void reorderingAndDuplicatesAreNotLoss() {
        path.open().fate = p -> p.isData(3) ? new long[] {9 * MS, 20 * MS} : p.isData(7) ? new long[2] : DELIVER;
        path.send(100, false);
        path.finish(path.sender);
        assertEquals(0, reported(Counter.PACKETS_LOST));
        assertEquals(1, reported(Counter.PACKETS_REORDERED));
        assertEquals(2, reported(Counter.PACKETS_DUPLICATED));
    }

    @ParameterizedTest
    @CsvSource({"10,0", "150,6"})
    void stragglersAreAwaitedWhileTheyKeepComingAndNoLonger(int lateMs, int lost) {
        path.open().fate = p -> p.type() == PacketFormat.DATA ? new long[] {(lateMs + 90 * p.word(16)) * MS} : DELIVER;
        path.send(6, false);
        path.finish(path.sender);
        assertEquals(lost, reported(Counter.PACKETS_LOST));
    }

    @Test
    void countsAsASetOfAllSequenceNumbersWould() {
        SplittableRandom random = new SplittableRandom(5);
        Measurements local = new Measurements();
        SequenceWindow arrivals = new SequenceWindow(local, SequenceWindow.WINDOW);
        Set<Long> seen = new HashSet<>();
        long highest = -1;
        long tooLate = 0;
        for (int i = 0; i < 300_000; i++) {
            int reach = random.nextInt(2000) == 0 ? 140_000 : 70;
            long back = random.nextInt(50) == 0 ? 65_530 + random.nextInt(12) : random.nextInt(-reach, reach);
            long sequence = Math.max(0, highest - back);
            boolean inWindow = highest - sequence < 65_536;
            assertEquals(inWindow && seen.add(sequence), arrivals.admit(sequence, 1, false));
            tooLate += inWindow ? 0 : 1;
            highest = Math.max(highest, sequence);
        }
        assertEquals(highest + 1 - seen.size(), local.get(Counter.PACKETS_LOST));
        assertEquals(tooLate, local.get(Counter.PACKETS_TOO_LATE));
    }

    @Test
    void sequenceNumbersPassTwoToThe31And32() {
        path.open().send(5, false);
        for (int i = 0; i < 2; i++) {
            path.countSent(Integer.MAX_VALUE - 19);
            path.send(20, false);
        }
        path.finish(path.sender);
        assertEquals((1L << 32) + 4, path.sent(PacketFormat.DATA).getLast().word(16));
        assertEquals(45, reported(Counter.PACKETS_RECEIVED));
        assertEquals(0, path.sender.local.get(Counter.FEEDBACK_REJECTED));
    }

    @Test
    void socketDropsAreTheNextGapOrTheTailUpToTheirBound() {
        ReceivingConnection receiver =
                (ReceivingConnection) path.open().receiver.connection();
        long[][] boundsAndGaps = {{4, 10}, {Long.MAX_VALUE, 3}, {50, 0}, {0, 7}};
        for (long[] step : boundsAndGaps) {
            receiver.onSocketDrops(step[0]);
            path.countSent((int) step[1]);
            path.send(1, false);
            path.run(DELAY);
        }
        receiver.onSocketDrops(9);
        path.countSent(2);
        path.finish(path.sender);
        assertEquals(22, reported(Counter.PACKETS_LOST));
        assertEquals(4 + 3 + 2, reported(Counter.SOCKET_DROPS));
    }

    @Test
    void omittedPacketsAreCountedApartAndEnterNoHistogram() {
        path.open().send(50, true);
        path.run(100 * MS);
        assertTrue(path.sender.feedbacks > 0);
        assertFalse(path.sender.local.keeps(Latency.RTT));
        path.send(30, false);
        path.finish(path.sender);
        assertEquals(50, reported(Counter.PACKETS_OMITTED));
        assertEquals(50 * LENGTH, reported(Counter.BYTES_OMITTED));
        assertEquals(29 * MS, reported(Counter.MEASURED_NS));
        Histogram delays = path.sender.peer.histogram(Latency.ONE_WAY_DELAY);
        assertEquals(30, delays.getCountAtValue(DELAY));
        assertEquals(30, delays.getTotalCount());
    }

    @ParameterizedTest
    @CsvSource({"1,2,3600,0", "1,2,0,3600", "0,0,0,0"})
    void withoutASharedClockDelayIsAboveTheMinimum(long senderId, long receiverId, long senderS, long receiverS) {
        path.sender.clockId = senderId;
        path.receiver.clockId = receiverId;
        path.sender.clockOffsetNs = senderS * SECOND;
        path.receiver.clockOffsetNs = receiverS * SECOND;
        path.open().fate = p -> p.isData(50) ? new long[] {200} : DELIVER;
        path.send(100, false);
        path.finish(path.sender);
        Histogram delays = path.sender.peer.histogram(Latency.DELAY_ABOVE_MINIMUM);
        assertEquals(99, delays.getCountAtValue(0));
        assertEquals(1, delays.getCountAtValue(200));
        assertFalse(path.sender.peer.keeps(Latency.ONE_WAY_DELAY));
        assertEquals(2.0 * DELAY, path.sender.local.histogram(Latency.RTT).getMean(), 0.02 * DELAY);
    }

    @ParameterizedTest
    @CsvSource({"0,100", "3600,0", "-3600,0"})
    void synchronizedClocksGiveOneWayDelayAndAWrongOneSparesJitter(long errorS, long inRange) {
        path.settings = path.settings.withSynchronizedClocks(true);
        path.receiver.clockId = 8;
        path.receiver.clockOffsetNs = 500 * SECOND;
        path.sender.epochOffsetNs = 1_800_000_000 * SECOND;
        path.receiver.epochOffsetNs = (1_800_000_000 - 500 + errorS) * SECOND;
        path.open().fate = p -> p.isData(99) ? new long[] {1600} : DELIVER;
        path.send(100, false);
        path.finish(path.sender);
        Histogram delays = path.sender.peer.histogram(Latency.ONE_WAY_DELAY);
        assertEquals(inRange, delays.getCountBetweenValues(DELAY, DELAY + 1600));
        assertEquals(100 - inRange, path.sender.peer.get(Counter.SAMPLES_OUT_OF_RANGE));
        assertEquals(1600 / 16, path.sender.peer.get(Gauge.JITTER_NS), 1);
    }

    @Test
    void jitterFollowsRfc3550() {
        long[] extraNs = new SplittableRandom(3).longs(200, 0, MS / 2).toArray();
        path.open().fate = p -> p.type() == PacketFormat.DATA ? new long[] {extraNs[(int) p.word(16)]} : DELIVER;
        path.send(extraNs.length, false);
        path.finish(path.sender);
        double jitter = 0;
        for (int i = 1; i < extraNs.length; i++) {
            jitter += ((double) Math.abs(extraNs[i] - extraNs[i - 1]) - jitter) / 16;
        }
        assertEquals(jitter, path.sender.peer.get(Gauge.JITTER_NS), 1);
    }

    @ParameterizedTest
    @CsvSource({"true,100", "false,0"})
    void marksCountOnlyIfEcnWasAgreed(boolean agreed, long marks) {
        path.settings = path.settings.withEcn(agreed);
        path.open().ecn = 0b11;
        path.send(100, false);
        path.finish(path.sender);
        assertEquals(marks, reported(Counter.PACKETS_MARKED));
        assertEquals(agreed, path.sender.peer.get(Gauge.LOSS_EVENT_RATE) > 0);
        assertEquals(0, reported(Counter.PACKETS_LOST));
    }
}
