package io.evenflow.tfrc.cc.tfrc;

import static io.evenflow.tfrc.cc.tfrc.Rfc.MS;
import static io.evenflow.tfrc.cc.tfrc.Rfc.SECOND;
import static io.evenflow.tfrc.cc.tfrc.Rfc.US;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.TfrcSettings;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ClosedLoopTest {
    /** The expected rates come from a round-by-round calculation of RFC 5348, made apart from this code. */
    @ParameterizedTest
    @CsvSource({"50, 0.001, 8.64", "50, 0.01, 2.60", "50, 0.05, 0.89", "200, 0.01, 0.65"})
    void meetsTheModelUnderRandomLoss(long rttMs, double loss, double megabits) {
        ClosedLoop path = new ClosedLoop(rttMs * MS);
        path.lossRate = loss;
        path.run(30 * SECOND);
        double got = path.run(2000 * SECOND) / 1e6;
        assertEquals(megabits, got, 0.1 * megabits);
    }

    /** Oscillation reduction sees a queue only above its floor, so the shallowest one needs a floor below it. */
    @ParameterizedTest
    @CsvSource({"2, 1", "20, 1", "50, 1", "20, 5", "50, 5"})
    void fillsADropTailBottleneckWithLittleLoss(long queueMs, long floorMs) {
        ClosedLoop path =
                new ClosedLoop(20 * US, TfrcSettings.defaults().withMinOscillationSample(Duration.ofMillis(floorMs)));
        path.linkBitsPerSecond = 100e6;
        path.queueNs = queueMs * MS;
        double rate = path.run(10 * SECOND);
        assertTrue(rate >= 90e6, "delivered " + rate);
        assertTrue(path.dropped < 0.02 * path.sent, path.dropped + " lost of " + path.sent);
    }

    @ParameterizedTest
    @ValueSource(doubles = {0, 1e-5, 1e-4})
    void recoversAtOnceFromAReceiverThatPauses(double loss) {
        ClosedLoop path = new ClosedLoop(20 * US);
        path.offeredBitsPerSecond = 10e9;
        path.lossRate = loss;
        path.run(500 * MS);
        path.pauseReceiver(5 * MS);
        path.run(6 * MS);
        assertEquals(10e9, path.run(10 * MS), 0.5e9);
        assertTrue(Double.isFinite(path.sender.control().rate()));
    }

    @Test
    void slowStartIsHeldToTwiceWhatThePathDelivers() {
        ClosedLoop path = new ClosedLoop(50 * MS);
        path.linkBitsPerSecond = 10e6;
        path.run(3 * SECOND);
        assertEquals(20e6, path.allowedBitsPerSecond(), 0.4e6);
    }

    @Test
    void backsOffInABlackoutAndComesBack() {
        ClosedLoop path = new ClosedLoop(10 * MS);
        path.linkBitsPerSecond = 100e6;
        path.queueNs = 10 * MS;
        path.run(5 * SECOND);
        path.lossRate = 1;
        path.run(2 * SECOND);
        assertTrue(path.allowedBitsPerSecond() < 100e3);
        path.lossRate = 0;
        path.run(20 * SECOND);
        assertEquals(100e6, path.run(5 * SECOND), 10e6);
    }
}
