package io.evenflow.tools.ping;

import static java.nio.ByteOrder.BIG_ENDIAN;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotNull;
import static org.junit.jupiter.api.Assertions.assertNull;

import io.evenflow.tools.result.model.PingResult.PingCounters;
import io.evenflow.tools.result.model.PingResult.PingTotals;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.agrona.concurrent.UnsafeBuffer;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ProbeLogTest {
    private final VirtualPing ping = new VirtualPing(PingProtocol.STAMP, false);

    private static void assertRttMs(double expected, @Nullable Double micros) {
        assertNotNull(micros);
        assertEquals(expected, micros / 1000, expected / 1000);
    }

    private static List<@Nullable Long> directions(PingTotals totals) {
        return Arrays.asList(totals.lostForward(), totals.lostBackward(), totals.lostUnknownDirection());
    }

    @Test
    void theRttRunsBetweenTheKernelsTimesLessTheHoldingTime() {
        ping.deliver(ping.reflect(ping.send(0), 7), 48);
        PingTotals totals = ping.finish();
        assertRttMs(48 - 1 - 7, totals.rttUs().min());
        assertRttMs(1, totals.sendDelayUs().min());
        assertEquals(new PingCounters(0, 0, 0, 0, 0, 0, 0), totals.counters());
    }

    @ParameterizedTest
    @ValueSource(ints = {-5, 500})
    void anImpossibleHoldingTimeIsNotTakenOff(int heldMs) {
        ping.deliver(ping.reflect(ping.send(0), heldMs), 41);
        PingTotals totals = ping.finish();
        assertRttMs(40, totals.rttUs().min());
        assertEquals(1, totals.counters().holdingIgnored());
    }

    @Test
    void withoutTheKernelsTimeASampleIsKeptAndCounted() {
        ping.log.onDatagram(ping.reflect(ping.send(0), 0), 0, 41 * VirtualPing.MS, ping.offsetNs);
        PingTotals totals = ping.finish();
        assertRttMs(40, totals.rttUs().min());
        assertEquals(1, totals.counters().timedInUserSpace());
    }

    @ParameterizedTest
    @ValueSource(longs = {100_000, -100_000, 500_000_000, -500_000_000, 3_600_000_000_000L})
    void aStepOfTheWallClockIsNeitherDelayNorLoss(long stepNs) {
        UnsafeBuffer across = ping.reflect(ping.send(0), 0);
        ping.offsetNs += stepNs;
        ping.deliver(across, 41);
        ping.deliver(ping.reflect(ping.send(100), 0), 141);
        PingTotals totals = ping.finish();
        assertEquals(
                List.of(2L, 1L, 1L),
                List.of(
                        totals.received(),
                        totals.rttUs().count(),
                        totals.counters().clockSteps()));
        assertRttMs(40, totals.rttUs().max());
    }

    @Test
    void lateDuplicatedAndReorderedAnswersAreEachCountedOnce() {
        List<UnsafeBuffer> answers = IntStream.range(0, 4)
                .mapToObj(i -> ping.reflect(ping.send(10L * i), 0))
                .toList();
        ping.deliver(answers.get(1), 50);
        ping.deliver(answers.get(0), 51);
        ping.deliver(answers.get(1), 52);
        // One is late before it is settled, and one after.
        ping.deliver(answers.get(2), 1021);
        ping.log.settle(2000 * VirtualPing.MS, false);
        ping.deliver(answers.get(3), 2001);
        ping.deliver(answers.get(3), 2002);
        PingTotals totals = ping.finish();
        assertEquals(
                List.of(4L, 2L, 2L, 2L, 2L, 1L, 2L),
                List.of(
                        totals.sent(),
                        totals.received(),
                        totals.lost(),
                        totals.late(),
                        totals.duplicates(),
                        totals.reordered(),
                        totals.rttUs().count()));
        assertEquals(List.of(0L, 0L, 2L), directions(totals));
    }

    @Test
    void lossEachWayIsExactThroughCopiesAndBeyondWhatIsRemembered() {
        Random random = new Random(1);
        long forward = 0;
        long backward = 0;
        long copies = 0;
        int probes = 150_000;
        for (int i = 0; i < probes; i++) {
            UnsafeBuffer probe = ping.send(i);
            int fate = i == probes - 1 ? 99 : random.nextInt(100);
            if (fate < 3) {
                forward++;
                continue;
            }
            UnsafeBuffer answer = ping.reflect(probe, 0);
            if (fate < 8) {
                backward++;
                continue;
            }
            ping.deliver(answer, i + 2L);
            if (fate < 12) {
                copies++;
                ping.deliver(fate < 10 ? answer : ping.reflect(probe, 0), i + 2L);
            }
            ping.log.settle(i * VirtualPing.MS, true);
        }
        PingTotals totals = ping.finish();
        assertEquals(List.of(forward, backward, 0L), directions(totals));
        assertEquals(copies, totals.duplicates());
    }

    @Test
    void lossAfterTheLastAnswerHasNoKnownDirection() {
        ping.reflect(ping.send(0), 0);
        ping.deliver(ping.reflect(ping.send(10), 0), 20);
        ping.reflect(ping.send(20), 0);
        ping.send(30);
        assertEquals(List.of(0L, 1L, 2L), directions(ping.finish()));
    }

    /** The first of three probes is lost, and another maker's reflector gives the others these numbers. */
    @ParameterizedTest
    @CsvSource({
        "1,2,false,0,0,1",
        "1,2,true,0,1,0",
        "0,1,false,1,0,0",
        "0,0,true,0,0,1",
        "70,71,true,0,0,1",
        "0,9,true,0,0,1"
    })
    void aDirectionIsGivenOnlyIfTheReflectorsNumbersProveIt(
            int second, int third, boolean stateful, long forward, long backward, long unknown) {
        VirtualPing other = new VirtualPing(PingProtocol.TWAMP_LIGHT, stateful);
        other.send(0);
        for (int number : new int[] {second, third}) {
            UnsafeBuffer answer = other.reflect(other.send(10 * other.log.sent()), 0);
            answer.putInt(0, number, BIG_ENDIAN);
            answer.putShort(12, (short) 1, BIG_ENDIAN);
            other.deliver(answer, 25);
        }
        assertEquals(List.of(forward, backward, unknown), directions(other.finish()));
    }

    @Test
    void aReflectorThatRestartsLeavesTheDirectionUnknown() {
        ping.deliver(ping.reflect(ping.send(0), 0), 5);
        ping.reflect(ping.send(10), 0);
        ping.reflector = new Reflector();
        ping.deliver(ping.reflect(ping.send(20), 0), 25);
        assertEquals(List.of(0L, 0L, 1L), directions(ping.finish()));
    }

    @Test
    void soDoesOneThatRestartsAfterMoreAnswersThanAreRemembered() {
        for (int i = 0; i < 70_010; i++) {
            if (i == 70_000) {
                ping.reflector = new Reflector();
            }
            UnsafeBuffer answer = ping.reflect(ping.send(i), 0);
            if (i < 1000 || i >= 1100) {
                ping.deliver(answer, i + 2L);
            }
            ping.log.settle(i * VirtualPing.MS, true);
        }
        assertEquals(List.of(0L, 0L, 100L), directions(ping.finish()));
    }

    @Test
    void lossEachWayIsExactWhereTheReflectorsNumbersWrap() {
        LossDirection direction = new LossDirection(16, false);
        direction.onAnswer(0, 0xFFFF_FFFE, true);
        // Of probes 1 to 3, two got the numbers 0xFFFFFFFF and 0.
        direction.onAnswer(4, 1, true);
        assertEquals(new LossDirection.Split(1, 2, 0), direction.split(5, 3, 0, 0));
    }

    @Test
    void aProbeCountsInTheIntervalInWhichItWasSent() {
        ping.deliver(ping.reflect(ping.send(0), 0), 11);
        ping.send(900);
        UnsafeBuffer slow = ping.reflect(ping.send(950), 0);
        ping.deliver(ping.reflect(ping.send(1000), 0), 1011);
        ping.deliver(slow, 1451);
        ping.log.settle(1900 * VirtualPing.MS, true);
        assertEquals(List.of(), ping.intervals);
        ping.log.settle(3000 * VirtualPing.MS, true);
        assertEquals(
                List.of("1.0 3 1", "2.0 1 0", "3.0 0 0"),
                ping.intervals.stream()
                        .map(each -> each.end() + " " + each.sent() + " " + each.lost())
                        .toList());
        assertRttMs(500, ping.intervals.getFirst().rttUs().max());
    }

    @Test
    void onlyAPacketThatQuotesAProbeIsItsAnswer() {
        UnsafeBuffer probe = ping.send(0);
        ping.deliver(probe, 5);
        ping.deliver(new UnsafeBuffer(ping.reflect(probe, 0), 0, 35), 5);
        VirtualPing earlier = new VirtualPing(PingProtocol.STAMP, false);
        ping.deliver(earlier.reflect(earlier.send(-60_000), 0), 5);
        PingTotals totals = ping.finish();
        assertEquals(
                List.of(0L, 3L), List.of(totals.received(), totals.counters().ignoredDatagrams()));
    }

    @Test
    void anEchoTellsNeitherDirectionNorHoldingTime() {
        VirtualPing echo = new VirtualPing(PingProtocol.ECHO, false);
        echo.deliver(echo.send(0), 31);
        PingTotals totals = echo.finish();
        assertRttMs(30, totals.rttUs().min());
        assertNull(totals.lostForward());
        assertNull(totals.holdingUs());
    }
}
