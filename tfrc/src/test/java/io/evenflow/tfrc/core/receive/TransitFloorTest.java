package io.evenflow.tfrc.core.receive;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;

class TransitFloorTest {
    private static final long MS = 1_000_000;

    @Test
    void withNoWayBackAQueueThatWandersForAnHourLeavesTheFloorWhereItWas() {
        TransitFloor floor = new TransitFloor();
        SplittableRandom random = new SplittableRandom(1);
        floor.onTransit(5 * MS, 0);
        for (int period = 1; period <= 720; period++) {
            floor.onTransit(25 * MS + random.nextLong(4 * MS), period * 5000 * MS);
        }
        assertEquals(0, floor.onTransit(5 * MS, 3600_001 * MS), MS);
    }
}
