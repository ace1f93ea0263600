package io.evenflow.perf.capture;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import java.io.IOException;
import org.junit.jupiter.api.Test;

class SpacingTest {
    @Test
    void evenPacketsHaveNoErrorAndABurstOfOne() throws IOException {
        assertEquals(new Spacing(0, 0, 1), Spacing.of(new long[] {0, 100, 200, 300}, 100, 0));
    }

    @Test
    void ranksEarlyAndLateGapsAlike() throws IOException {
        // The gaps are off by +1, -2, +3, ... -10.
        Spacing spacing = Spacing.of(new long[] {0, 101, 199, 302, 398, 503, 597, 704, 796, 905, 995}, 100, 0);
        assertEquals(5, spacing.medianErrorNs());
        assertEquals(9, spacing.p90ErrorNs());
    }

    @Test
    void theBucketDrainsATenthFasterThanTheRateAndSavesNoCredit() throws IOException {
        // After a long silence: three at once, 1.1 drained, then two more.
        long[] times = {0, 5000, 5000, 5000, 5100, 5100};
        assertEquals(3 - 1.1 + 2, Spacing.of(times, 100, 0).deepestBurst(), 1e-9);
    }

    @Test
    void leavesOutTheStart() throws IOException {
        assertEquals(new Spacing(0, 0, 1), Spacing.of(new long[] {70, 70, 70, 570, 670}, 100, 500));
    }

    @Test
    void refusesAnEmptyCapture() {
        assertThrows(IOException.class, () -> Spacing.of(new long[0], 100, 0));
    }
}
