package io.evenflow.tfrc.live;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.evenflow.tfrc.wire.FeedbackSink;
import java.lang.reflect.Proxy;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PathEstimatorTest {
    private static final long MS = 1_000_000;
    private static final long ONE_WAY_NS = 25 * MS;
    private static final int BYTES = 1000;

    /** A burst of 60 packets crosses a link that takes 2 ms for each, which is 500,000 bytes a second. */
    @ParameterizedTest
    @CsvSource({"40, 500000", "59, Infinity"})
    void keepsItsMeasurementOnceTheQueueHasGoneOnlyIfThatOverflowed(int arriving, double capacity) {
        List<Double> capacities = new ArrayList<>();
        FeedbackSink sink = (FeedbackSink) Proxy.newProxyInstance(
                getClass().getClassLoader(), new Class<?>[] {FeedbackSink.class}, (_, method, arguments) -> {
                    if (method.getName().equals("onCapacity")) {
                        capacities.add((Double) arguments[0]);
                    }
                    return null;
                });
        PathEstimator path = new PathEstimator(sink, 10 * MS, true, 0);
        path.onSent(60, 60, 60 * BYTES, MS);
        for (int number = 0; number < arriving; number++) {
            long arrivalNs = MS + ONE_WAY_NS + 2 * MS * number;
            path.onAck(number + 1, arrivalNs, arrivalNs + ONE_WAY_NS);
        }
        assertEquals(500_000, capacities.getLast(), 1);

        long laterNs = 300 * MS;
        path.onSent(1, 1, BYTES, laterNs);
        path.onLoss(arriving, 60, laterNs + 2 * ONE_WAY_NS);
        path.onLossList(laterNs + ONE_WAY_NS, laterNs + 2 * ONE_WAY_NS);
        assertEquals(capacity, capacities.getLast(), 1);
    }
}
