package io.evenflow.tfrc.cc.tfrc;

import static io.evenflow.tfrc.cc.tfrc.Rfc.MS;
import static io.evenflow.tfrc.cc.tfrc.Rfc.SECOND;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.TfrcSettings;
import java.time.Duration;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A source of 50 Mbit/s falls quiet and then resumes, on a path with a 100 ms round trip and room to spare. */
class RestartTest {
    private static final long RTT_NS = 100 * MS;
    private static final double RATE = 50e6;
    private static final double IDLE = 1e-3;
    private static final TfrcSettings PLAIN = TfrcSettings.defaults().withDecayTime(Duration.ofSeconds(20));
    private static final TfrcSettings FASTER = PLAIN.withFasterRestart(true);

    /** Returns the round trips from the source's return until it may send at its old rate. */
    private static double roundTripsToRegain(
            CongestionControl control, TfrcSettings settings, boolean afterLoss, double quietRate, int quietSeconds) {
        ClosedLoop path = new ClosedLoop(RTT_NS, control, settings);
        path.offeredBitsPerSecond = RATE;
        path.run(5 * SECOND);
        path.dropsNext = afterLoss;
        path.run(30 * SECOND);
        assertEquals(afterLoss, path.measured.get(Gauge.LOSS_EVENT_RATE) > 0);
        assertTrue(path.allowedBitsPerSecond() >= RATE);
        path.offeredBitsPerSecond = quietRate;
        path.run(quietSeconds * SECOND);
        path.offeredBitsPerSecond = RATE;
        int tenths = 0;
        for (; path.allowedBitsPerSecond() < 0.95 * RATE && tenths < 1000; tenths++) {
            path.run(RTT_NS / 10);
        }
        return tenths / 10.0;
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void fasterRestartRegainsTheRateInAboutHalfTheRoundTripsOrFewer(boolean afterLoss) {
        double plain = roundTripsToRegain(CongestionControl.TFRC, PLAIN, afterLoss, IDLE, 10);
        double faster = roundTripsToRegain(CongestionControl.TFRC, FASTER, afterLoss, IDLE, 10);
        assertTrue(faster / plain <= 0.65, faster + " against " + plain);
        // It restarts from twice the initial 4380 bytes a round trip, and at most quadruples in each.
        double quadruplings = Math.log(0.95 * RATE / (2 * 4380 * 8 * 10)) / Math.log(4);
        assertTrue(faster >= Math.floor(quadruplings), faster + " round trips");
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void fasterRestartGivesNoAdvantageAfterThreeDecayTimes(boolean afterLoss) {
        assertEquals(
                roundTripsToRegain(CongestionControl.TFRC, PLAIN, afterLoss, IDLE, 62),
                roundTripsToRegain(CongestionControl.TFRC, FASTER, afterLoss, IDLE, 62));
    }

    /** RFC 5348 Appendix C.1. From twice a fiftieth of the rate, it takes five doublings to regain it. */
    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void onlyRfc3448ForgetsItsRateWhileDataLimited(boolean afterLoss) {
        assertEquals(0, roundTripsToRegain(CongestionControl.TFRC, PLAIN, afterLoss, RATE / 50, 10));
        double roundTrips = roundTripsToRegain(CongestionControl.TFRC_3448, PLAIN, afterLoss, RATE / 50, 10);
        assertTrue(roundTrips >= 5 && roundTrips <= 15, roundTrips + " round trips");
    }
}
