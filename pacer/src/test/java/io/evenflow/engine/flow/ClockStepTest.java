package io.evenflow.engine.flow;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.engine.host.ArrivalClock;
import io.evenflow.flow.Latency;
import io.evenflow.tfrc.core.receive.ReceivePipeline;
import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tfrc.core.stats.PagedHistogram.Precision;
import java.util.SplittableRandom;
import org.HdrHistogram.Histogram;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The kernel stamps arrivals by the wall clock, and the sender's clock drifts. Nothing times the way back. */
class ClockStepTest {
    private static final long MS = 1_000_000;

    private long offsetNs = 1_700_000_000_000L * MS;

    @ParameterizedTest
    @CsvSource({"50, 500, 20", "-50, 500, 20", "50, -500, 3000", "-50, 3, 20", "50, -3, 20"})
    void anHourOfDriftAndAStepEachWayMoveTheDelayByUnderAMillisecond(int partsPerMillion, long stepMs, long waitUs) {
        Measurements local = new Measurements(Precision.THREE_DIGITS);
        ReceivePipeline pipeline = new ReceivePipeline(local, (_, _, _) -> {}, false);
        ArrivalClock clock = new ArrivalClock(() -> offsetNs);
        SplittableRandom random = new SplittableRandom(1);
        for (long n = 0; n < 360_000; n++) {
            long arrivalNs = n * 10 * MS + random.nextLong(100_000);
            // One step comes between two packets, and the other while a packet waits in the socket.
            offsetNs += n == 100_003 ? stepMs * MS : 0;
            long stampNs = arrivalNs + offsetNs;
            offsetNs -= n == 200_003 ? stepMs * MS : 0;
            long readNs = arrivalNs + waitUs * 1000;
            pipeline.setArrivalTime(clock.arrivalNs(stampNs, 0, readNs), false);
            pipeline.admit(n, 100, n * 10 * (MS + partsPerMillion), 0, false, readNs);
        }
        pipeline.finish(-1);
        Histogram delays = local.histogram(Latency.DELAY_ABOVE_MINIMUM);
        assertEquals(360_000, delays.getTotalCount());
        assertTrue(delays.getMaxValue() < MS, delays.getMaxValue() + " ns");
    }
}
