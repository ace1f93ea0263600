package io.evenflow.tools.relay.select;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.agrona.concurrent.CachedNanoClock;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.api.Test;

/** Inputs that each bring one numbered datagram a millisecond, in virtual time. */
class FailoverTest {
    private static final int TIMEOUT_MS = 500;

    private final CachedNanoClock clock = new CachedNanoClock();
    private final UnsafeBuffer datagram = new UnsafeBuffer(new byte[Integer.BYTES]);

    /** For each millisecond, the input whose datagram was passed on. */
    private final TreeMap<Integer, Integer> passed = new TreeMap<>();

    private final List<String> log = new ArrayList<>();
    private int breaks;
    private final Failover failover = new Failover(
            IntStream.range(0, 3)
                    .mapToObj(input ->
                            LiveSink.of((buffer, at, _) -> passed.put(buffer.getInt(at), input), () -> breaks++))
                    .toList(),
            Duration.ofMillis(TIMEOUT_MS),
            clock);

    /** Each predicate says in which milliseconds its input has data. The last input's comes first. */
    private void play(int fromMs, int toMs, IntPredicate... hasData) {
        for (int ms = fromMs; ms < toMs; ms++) {
            clock.update(ms * 1_000_000L);
            datagram.putInt(0, ms);
            for (int input = hasData.length - 1; input >= 0; input--) {
                if (hasData[input].test(ms)) {
                    failover.input(input).onPayload(datagram, 0, Integer.BYTES);
                }
            }
            failover.report(log::add);
        }
    }

    /** Returns each run of datagrams from one input, as "input: first-last". */
    private List<String> runs() {
        List<String> runs = new ArrayList<>();
        int first = passed.firstKey();
        for (int ms : passed.keySet()) {
            if (!passed.get(ms).equals(passed.get(ms + 1))) {
                runs.add(passed.get(ms) + ": " + first + "-" + ms);
                first = Objects.requireNonNullElse(passed.higherKey(ms), 0);
            }
        }
        return runs;
    }

    @Test
    void losesLessThanTheTimeoutWhenTheActiveInputFallsSilent() {
        play(0, 3000, ms -> ms < 1000, ms -> ms > 0);

        assertEquals(List.of("0: 0-999", "1: 1499-2999"), runs());
        assertEquals(List.of("from 2: has taken over"), log);
        assertEquals(1, failover.counts().getFirst().value());
        assertEquals(1, breaks);
        assertEquals(2999, failover.datagrams(1));
        assertFalse(failover.isActive(0));
        assertTrue(failover.isActive(1));
    }

    @Test
    void staysWithAnInputThatPausesForLessThanTheTimeout() {
        play(0, 3000, ms -> ms < 1000 || ms >= 1498, ms -> ms > 0);

        assertEquals(List.of("0: 0-999", "0: 1498-2999"), runs());
    }

    @Test
    void losesNothingWhenTheActiveSenderCloses() {
        play(0, 1000, _ -> true, ms -> ms > 0);
        failover.input(0).onBreak();
        play(1000, 2000, _ -> false, _ -> true);

        assertEquals(List.of("0: 0-999", "1: 1000-1999"), runs());
    }

    @Test
    void aBreakInAStandbyLeavesTheStreamAlone() {
        play(0, 10, _ -> true, ms -> ms > 0);
        failover.input(1).onBreak();

        assertEquals(0, breaks);
    }

    @Test
    void startsWithWhicheverHasDataAndMovesToTheFirstAsSoonAsThatAppears() {
        play(0, 300, ms -> ms >= 200, ms -> ms >= 100, _ -> true);

        assertEquals(List.of("2: 0-99", "1: 100-199", "0: 200-299"), runs());
    }

    @Test
    void returnsToAnInputThatFailedOnceItHasBeenSteadyForTenTimeouts() {
        play(0, 8000, ms -> ms < 1000 || ms >= 2000, ms -> ms > 0);

        assertEquals(List.of("0: 0-999", "1: 1499-6999", "0: 7000-7999"), runs());
    }

    @Test
    void aFlappingInputCostsOneGap() {
        play(0, 20_000, ms -> ms % 2000 < 1000, ms -> ms > 0);

        assertEquals(List.of("0: 0-999", "1: 1499-19999"), runs());
    }

    @Test
    void returnsEarlyIfTheStandbyFailsToo() {
        play(0, 4000, ms -> ms < 1000 || ms >= 2000, ms -> ms > 0 && ms < 3000);

        assertEquals(List.of("0: 0-999", "1: 1499-2999", "0: 3499-3999"), runs());
    }

    @Test
    void endsWithTheFirstOfSeveralStandbysWhicheverComesFirst() {
        play(0, 2000, ms -> ms < 1000, ms -> ms > 0, ms -> ms > 0);

        assertEquals(List.of("0: 0-999", "1: 1499-1999"), runs());
        assertEquals(1, failover.counts().getFirst().value());
    }
}
