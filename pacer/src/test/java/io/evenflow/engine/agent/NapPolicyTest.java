package io.evenflow.engine.agent;

import static org.junit.jupiter.api.Assertions.assertEquals;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class NapPolicyTest {
    private static final long MS = 1_000_000;

    private final NapPolicy naps = new NapPolicy();

    /** The last buffer is Linux's default, which a burst at 4 Gbit/s fills in 0.4 ms. */
    @ParameterizedTest
    @CsvSource({"120, 16777216, 3", "2000, 16777216, 4", "20, 16777216, 0", "0, 16777216, 0", "120, 212992, 0"})
    void napsForAThirtySecondOfTheLatencyIfTheBufferHoldsThat(long latencyMs, int bufferBytes, long napMs) {
        naps.count(NapPolicy.patienceNs(latencyMs * MS, bufferBytes), 1);
        naps.onArrivals(1, 1, 0);
        assertEquals(napMs * MS, naps.napNs(0));
    }

    @Test
    void followsTheLeastPatientTask() {
        naps.count(2 * MS, 1);
        naps.count(0, 1);
        naps.onArrivals(1, 1, 0);
        assertEquals(0, naps.napNs(0));
        naps.count(0, -1);
        assertEquals(2 * MS, naps.napNs(0));
    }

    @Test
    void waitsForTheNextDatagramAfterANapThatBroughtNone() {
        naps.onArrivals(1, 1, 0);
        assertEquals(4 * MS, naps.napNs(MS), "a timer has ended the nap early");
        assertEquals(0, naps.napNs(4 * MS));
    }

    @Test
    void readsAFastFlowAtOnceUntilItHasSlowed() {
        naps.onArrivals(65, 1, 10 * MS);
        assertEquals(0, naps.napNs(10 * MS));
        for (long nowNs = 15 * MS; nowNs <= 110 * MS; nowNs += MS) {
            naps.onArrivals(5, 1, nowNs);
        }
        assertEquals(4 * MS, naps.napNs(110 * MS));
    }

    @Test
    void manySlowStreamsAreNotAFastFlow() {
        naps.onArrivals(400, 200, 0);
        assertEquals(4 * MS, naps.napNs(0));
        naps.onArrivals(401, 200, MS);
        assertEquals(0, naps.napNs(MS));
    }
}
