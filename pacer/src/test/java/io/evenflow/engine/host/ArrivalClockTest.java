package io.evenflow.engine.host;

import static org.junit.jupiter.api.Assertions.assertEquals;

import org.junit.jupiter.api.Test;

class ArrivalClockTest {
    private static final long MS = 1_000_000;
    private static final long EPOCH = 1_700_000_000_000L * MS;

    private long offsetNs = EPOCH;
    private final ArrivalClock clock = new ArrivalClock(() -> offsetNs);

    @Test
    void theErrorOfAReadingIsNotFollowedAndAStepIs() {
        assertEquals(5 * MS, clock.arrivalNs(EPOCH + 5 * MS, 0, 6 * MS));
        offsetNs += 300;
        assertEquals(500 * MS, clock.arrivalNs(EPOCH + 500 * MS, 0, 501 * MS));
        offsetNs = EPOCH + 2000 * MS;
        assertEquals(502 * MS, clock.arrivalNs(offsetNs + 502 * MS, 0, 503 * MS));
    }

    @Test
    void theNicsGapsAreKeptThoughTheKernelSeesTenPacketsAtOnceAndTheClocksDrift() {
        long previousNs = 0;
        for (long i = 0; i < 100_000; i++) {
            long kernelNs = (i / 10 + 1) * 100_000;
            // A packet comes every 10 us, and the NIC's clock is 100 ppm slow.
            long arrivalNs = clock.arrivalNs(EPOCH + kernelNs, 42 + i * 9_999, kernelNs);
            if (i >= 10) {
                assertEquals(10_000, arrivalNs - previousNs, 25, "packet " + i);
            }
            previousNs = arrivalNs;
        }
    }
}
