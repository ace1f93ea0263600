package io.evenflow.tools.relay;

import static org.junit.jupiter.api.Assertions.assertEquals;

import org.junit.jupiter.api.Test;

class MetricCountersTest {
    private static final long SECOND = 1_000_000_000;

    @Test
    void aMissingPacketCountsOnceItIsOverdueOrTheInputHasBeenQuiet() {
        SettledLoss loss = new SettledLoss();
        loss.onReading(100, 7, 0, SECOND);
        loss.onReading(100, 7, 0, 2 * SECOND);
        assertEquals(0, loss.packets());
        // Four of the seven come late.
        loss.onReading(200, 3, 1, 4 * SECOND);
        assertEquals(1, loss.packets());
        loss.onReading(200, 3, 1, 6 * SECOND);
        assertEquals(3, loss.packets());
        loss.onReading(300, 9, 1, 7 * SECOND);
        assertEquals(3, loss.packets());
    }

    @Test
    void aCountNeverFallsAndGoesOnWithANewSource() {
        RisingCount count = new RisingCount();
        assertEquals(5, count.update(5));
        assertEquals(5, count.update(4));
        assertEquals(6, count.update(6));
        count.onNewSource();
        assertEquals(6, count.update(0));
        assertEquals(8, count.update(2));
    }
}
