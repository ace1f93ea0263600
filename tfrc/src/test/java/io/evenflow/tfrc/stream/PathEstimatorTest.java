package io.evenflow.tfrc.stream;

import static io.evenflow.tfrc.testing.VirtualPath.MS;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.spi.Feedback;
import io.evenflow.tfrc.core.spi.FeedbackSink;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

/** What an SRT sender makes of ACKs and NAKs, on a path of 20 ms each way whose ends share a clock. */
class PathEstimatorTest implements FeedbackSink {
    private final List<Long> roundTripsMs = new ArrayList<>();
    private final PathEstimator estimator = new PathEstimator(this, 10 * MS);

    @Override
    public void onOpen(FlowSettings settings, long handshakeRttNs, long nowNs) {}

    @Override
    public long rttNs() {
        return 0;
    }

    @Override
    public void onFeedback(Feedback feedback) {
        roundTripsMs.add(feedback.rttSampleNs / MS);
    }

    private void sendAt(long timeMs) {
        estimator.onSent(1, 1, 1000, Long.MAX_VALUE, timeMs * MS);
    }

    @Test
    void aLossThatATailShowedDoesNotTimeTheNextPacket() {
        sendAt(100);
        estimator.onAck(1, 120 * MS, 140 * MS);
        sendAt(150);
        estimator.onTail();
        sendAt(200);
        // The tail arrived at 170 ms, before the next packet had left.
        estimator.onLoss(1, 2, 210 * MS);
        estimator.onLossList(170 * MS, 210 * MS);
        assertEquals(List.of(40L), roundTripsMs);
    }
}
