package io.evenflow.tfrc.core.stats;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;

import io.evenflow.flow.Counter;
import io.evenflow.tfrc.core.settings.TestPlan;
import org.junit.jupiter.api.Test;

class IntervalLogTest {
    private static final long MS = 1_000_000;

    private final Measurements totals = new Measurements();
    private final IntervalLog log = new IntervalLog(totals);

    IntervalLogTest() {
        log.start(TestPlan.NONE, 1000 * MS, () -> {}, 0);
    }

    /** Packets arrive each millisecond, from 40 ms after the opening. */
    private void read(int first, int end, long notBeforeNs) {
        for (int n = first; n < end; n++) {
            log.onArrival(n == 0, (40 + n) * MS, Math.max((40 + n) * MS, notBeforeNs));
            totals.add(Counter.PACKETS_RECEIVED, 1);
        }
    }

    @Test
    void aPauseOfTheHostMovesNoPacketIntoTheNextInterval() {
        read(0, 900, 0);
        log.onTimer(1300 * MS);
        read(900, 1260, 1300 * MS);
        assertEquals(1000, log.own.poll().figures().get(Counter.PACKETS_RECEIVED));
    }

    @Test
    void intervalsEndOnTimeWhileNothingArrives() {
        read(0, 500, 0);
        while (log.dueNs() < 2500 * MS) {
            log.onTimer(log.dueNs());
        }
        for (int second = 1; second <= 2; second++) {
            Interval interval = log.own.poll();
            assertEquals(second * 1000 * MS, interval.endNs());
            assertEquals(499 * MS, interval.figures().get(Counter.MEASURED_NS));
        }
        assertNull(log.own.poll());
    }

    @Test
    void aReaderThatNeverComesCostsBoundedMemoryAndTheLastIntervalHasEveryPacket() {
        read(0, 1_000_000, 0);
        log.finish(1_000_040 * MS);
        assertEquals(257, log.own.size());
        assertEquals(1_000_000, log.own.after(256_000 * MS).figures().get(Counter.PACKETS_RECEIVED));
    }
}
