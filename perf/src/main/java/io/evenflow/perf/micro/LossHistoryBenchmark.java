package io.evenflow.perf.micro;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.TfrcSettings;
import io.evenflow.tfrc.cc.tfrc.TfrcReceiver;
import java.util.SplittableRandom;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.State;

/** One arriving packet, through the receiver that keeps the loss history, at 10 Gbit/s. */
@State(Scope.Thread)
public class LossHistoryBenchmark {
    private static final int LENGTH = 1400;
    private static final long GAP_NS = 1120;
    private static final long RTT_NS = 100_000;
    private static final int PATTERN = 1 << 14;

    private final TfrcReceiver receiver = new TfrcReceiver(CongestionControl.TFRC, TfrcSettings.defaults(), 0);
    private final int[] steps = new SplittableRandom(1)
            .doubles(PATTERN)
            .mapToInt(x -> x < 0.01 ? 2 : 1)
            .toArray();
    private long sequence = -1;
    private int next;

    @Benchmark
    public long clean() {
        return arrive(1);
    }

    @Benchmark
    public long onePercentLoss() {
        return arrive(steps[next++ & (PATTERN - 1)]);
    }

    private long arrive(int step) {
        sequence += step;
        receiver.onData(sequence, LENGTH, false, RTT_NS, sequence * GAP_NS);
        return receiver.feedbackDeadlineNs(Long.MAX_VALUE);
    }
}
