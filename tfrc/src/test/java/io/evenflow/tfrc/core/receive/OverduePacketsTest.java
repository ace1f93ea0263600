package io.evenflow.tfrc.core.receive;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.Counter;
import io.evenflow.tfrc.core.stats.Measurements;
import org.junit.jupiter.api.Test;

class OverduePacketsTest {
    private static final long MILLISECOND = 1_000_000;

    /** A packet leaves each millisecond. Every other one takes 1.5 s longer, and ten of the first thousand are lost. */
    @Test
    void underConstantReorderingOnlyTheLostPacketsAreEverCounted() {
        Measurements local = new Measurements();
        ReceivePipeline pipeline = new ReceivePipeline(local, (buffer, offset, length) -> {}, false);
        long before = 0;
        for (long ms = 0; ms < 10_000; ms++) {
            long sequence = ms % 2 == 0 ? ms : ms - 1500;
            if (sequence >= 0 && (sequence >= 1000 || sequence % 100 != 50)) {
                pipeline.admit(sequence, 100, ReceivePipeline.UNKNOWN, 0, false, ms * MILLISECOND);
            }
            long overdue = local.get(Counter.PACKETS_OVERDUE);
            assertTrue(overdue >= before && overdue <= 10, overdue + " after " + before);
            before = overdue;
        }
        assertEquals(10, before);
        assertEquals(10 + 749, local.get(Counter.PACKETS_LOST));
    }
}
