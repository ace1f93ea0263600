package io.evenflow.tools.relay;

import static org.junit.jupiter.api.Assertions.assertEquals;

import org.junit.jupiter.api.Test;

class SettledLossTest {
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
}
