package io.evenflow.tfrc.core.stats;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.evenflow.flow.Gauge;
import io.evenflow.flow.Latency;
import org.junit.jupiter.api.Test;

class SpacingMeterTest {
    private final Measurements measurements = new Measurements();
    private final SpacingMeter meter = new SpacingMeter(measurements, Latency.GAP_ERROR, Gauge.DEEPEST_BURST_PACKETS);

    private double deepestBurst() {
        meter.publishBurst();
        return measurements.get(Gauge.DEEPEST_BURST_PACKETS);
    }

    private long errorsOf(long valueNs) {
        return measurements.histogram(Latency.GAP_ERROR).getCountAtValue(valueNs);
    }

    @Test
    void aLateFlowThatIsEvenlySpacedHasOneLongGapAndNoBurst() {
        for (int i = 0; i < 100; i++) {
            meter.onPackets(1, 46, 1000, 1000L * i + (i < 50 ? 0 : 5_000_000), 300);
        }
        assertEquals(98, errorsOf(0));
        assertEquals(1, errorsOf(5_000_000));
        assertEquals(1, deepestBurst());
    }

    @Test
    void aGsoBufferLeavesAtOneInstant() {
        meter.onPackets(10, 46, 100, 0, 500);
        meter.onPackets(10, 46, 100, 500, 500);
        assertEquals(18, errorsOf(100));
        assertEquals(1, errorsOf(400));
        // 5.5 of the first ten have drained.
        assertEquals(14.5, deepestBurst(), 1e-9);
    }

    @Test
    void singlePacketsAreSpreadOverTheirCall() {
        meter.onPackets(11, 1, 100, 0, 550);
        assertEquals(10, errorsOf(50));
        // Each of ten gaps drains 0.55.
        assertEquals(5.5, deepestBurst(), 1e-9);
    }

    @Test
    void theSourcesPauseIsNoGapError() {
        meter.onPackets(1, 1, 100, 0, 10);
        meter.skipGap();
        meter.onPackets(1, 1, 100, 1_000_000, 10);
        assertEquals(0, measurements.histogram(Latency.GAP_ERROR).getTotalCount());
    }
}
