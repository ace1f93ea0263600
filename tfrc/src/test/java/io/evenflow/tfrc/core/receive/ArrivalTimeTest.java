package io.evenflow.tfrc.core.receive;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.Latency;
import io.evenflow.tfrc.core.stats.Measurements;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class ArrivalTimeTest {
    /** 1,000 bytes at 80 Mbit/s. */
    private static final long GAP_NS = 100_000;

    private static final FlowSettings FIXED = FlowSettings.defaults()
            .withCongestionControl(CongestionControl.NONE)
            .withMaxBitsPerSecond(80_000_000);

    private final Measurements local = new Measurements();
    private final ReceivePipeline pipeline = new ReceivePipeline(local, (buffer, offset, length) -> {}, false);

    /** The packets are read ten at a time. */
    private void arrive(long sequence, long sentNs, long arrivalNs) {
        pipeline.setArrivalTime(arrivalNs, false);
        pipeline.admit(sequence, 1000, sentNs, 0, false, (arrivalNs / (10 * GAP_NS) + 1) * 10 * GAP_NS);
    }

    @Test
    void packetsThatAreReadTogetherKeepTheirOwnTimesAndALossIsNoGapError() {
        pipeline.measureSpacing(FIXED);
        LongStream.range(0, 100).filter(i -> i != 50).forEach(i -> arrive(i, i * GAP_NS, i * GAP_NS + 7_000));
        pipeline.finish(-1);
        assertEquals(0, local.get(Gauge.JITTER_NS));
        assertEquals(1, local.get(Gauge.DEEPEST_ARRIVAL_BURST_PACKETS));
        assertEquals(97, local.histogram(Latency.ARRIVAL_GAP_ERROR).getCountAtValue(0));
        assertEquals(99, local.get(Counter.PACKETS_TIMED_BY_KERNEL));
    }

    @Test
    void aPathThatBunchesEightPacketsShowsWithoutACap() {
        pipeline.measureSpacing(FlowSettings.defaults());
        LongStream.range(0, 1000).forEach(i -> arrive(i, i * GAP_NS, (i / 8 + 1) * 8 * GAP_NS));
        assertEquals(8, local.get(Gauge.DEEPEST_ARRIVAL_BURST_PACKETS), 1e-9);
    }

    @Test
    void aSenderThatSpeedsUpMakesNoBurst() {
        pipeline.measureSpacing(FlowSettings.defaults());
        long timeNs = 0;
        for (int i = 0; i < 2000; i++) {
            timeNs += i < 700 ? GAP_NS : GAP_NS / 2;
            arrive(i, timeNs, timeNs);
        }
        assertEquals(1, local.get(Gauge.DEEPEST_ARRIVAL_BURST_PACKETS), 1e-9);
    }

    @Test
    void aSenderThatStallsRegularlyAndCatchesUpMakesNoBurst() {
        pipeline.measureSpacing(FlowSettings.defaults());
        long timeNs = 0;
        for (int i = 0; i < 2000; i++) {
            timeNs += i % 128 == 64 ? 50 * GAP_NS : GAP_NS;
            arrive(i, timeNs, timeNs);
        }
        assertEquals(0, local.get(Gauge.DEEPEST_ARRIVAL_BURST_PACKETS));
    }
}
