package io.evenflow.tfrc.core.receive;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.evenflow.flow.Counter;
import io.evenflow.flow.Gauge;
import io.evenflow.tfrc.core.stats.IntervalLog;
import io.evenflow.tfrc.core.stats.Measurements;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Packet n is sent at n ms, and takes 5 ms unless it is overtaken. */
class LossRunMeterTest {
    private static final long MS = 1_000_000;
    private static final int PACKETS = 20_000;

    private Measurements local;

    private ReceivePipeline pipeline() {
        local = new Measurements();
        ReceivePipeline pipeline = new ReceivePipeline(local, (_, _, _) -> {}, false);
        pipeline.measureTest(new IntervalLog(local));
        return pipeline;
    }

    @ParameterizedTest
    @CsvSource({"0, 0.3", "0.001, 0", "0.001, 0.3", "0.2, 0.3"})
    void theRunsAreThoseOfThePacketsThatNeverCame(double burstShare, double overtakenShare) {
        SplittableRandom random = new SplittableRandom(7);
        BitSet lost = new BitSet();
        List<long[]> arrivals = new ArrayList<>();
        for (int n = 0; n < PACKETS; n++) {
            if (n > 0 && random.nextDouble() < burstShare) {
                lost.set(n, Math.min(PACKETS, n + random.nextInt(1, 6)));
            }
            if (!lost.get(n)) {
                arrivals.add(new long[] {
                    n, (n + 5 + (random.nextDouble() < overtakenShare ? random.nextInt(30) : 0)) * MS
                });
            }
        }
        arrivals.sort(Comparator.comparingLong(each -> each[1]));
        ReceivePipeline pipeline = pipeline();
        arrivals.forEach(each -> pipeline.admit(each[0], 100, each[0] * MS, 0, false, each[1]));
        pipeline.finish(PACKETS);

        int runs = 0;
        int longest = 0;
        for (int first = lost.nextSetBit(0); first >= 0; first = lost.nextSetBit(lost.nextClearBit(first))) {
            runs++;
            longest = Math.max(longest, lost.nextClearBit(first) - first);
        }
        assertEquals(runs, local.get(Counter.LOSS_RUNS));
        assertEquals(longest, local.get(Gauge.LONGEST_LOSS_RUN));
        if (overtakenShare == 0) {
            assertEquals(lost.stream().map(n -> n / 1000).distinct().count(), local.get(Counter.ERRORED_SECONDS));
        }
    }

    @ParameterizedTest
    @CsvSource({"2100, 2400, 301, 1", "2900, 3200, 301, 2", "17500, 20000, 2500, 3"})
    void anOutageIsOneRunWithItsGapAndItsSeconds(int first, int end, long gapMs, long seconds) {
        ReceivePipeline pipeline = pipeline();
        for (int n = 0; n < PACKETS; n++) {
            if (n < first || n >= end) {
                pipeline.admit(n, 100, n * MS, 0, false, (n + 5) * MS);
            }
        }
        pipeline.finish(PACKETS);
        assertEquals(1, local.get(Counter.LOSS_RUNS));
        assertEquals(end - first, local.get(Gauge.LONGEST_LOSS_RUN));
        assertEquals(gapMs * MS, local.get(Gauge.LONGEST_GAP_NS));
        assertEquals(seconds, local.get(Counter.ERRORED_SECONDS));
    }
}
