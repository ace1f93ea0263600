package io.evenflow.flow;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.time.Duration;
import java.util.List;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.Test;

class FlowSettingsOrderTest {
    private static final FlowSettings DEFAULTS = FlowSettings.defaults();
    private static final Duration LATENCY = Duration.ofMillis(200);

    @Test
    void anyTwoSettingsGiveTheSameInEitherOrder() {
        List<UnaryOperator<FlowSettings>> changes = List.of(
                settings -> settings.withLatency(LATENCY),
                settings -> settings.withCongestionControl(CongestionControl.TFRC),
                settings -> settings.withTfrc(TfrcSettings.defaults().withFasterRestart(true)),
                settings -> settings.withDatagramLength(9000),
                settings -> settings.withFitToPath(true),
                settings -> settings.withKey(SharedKey.of(new byte[16])),
                settings -> settings.withEncryption(false));
        for (UnaryOperator<FlowSettings> one : changes) {
            for (UnaryOperator<FlowSettings> other : changes) {
                assertEquals(one.apply(other.apply(DEFAULTS)), other.apply(one.apply(DEFAULTS)));
            }
        }
    }

    @Test
    void whatIsNotChosenFollowsTheRest() {
        assertEquals(CongestionControl.TFRC, DEFAULTS.congestionControl());
        assertEquals(CongestionControl.LIVE, DEFAULTS.withLatency(LATENCY).congestionControl());
        assertTrue(DEFAULTS.fitToPath());
        assertFalse(DEFAULTS.withDatagramLength(1400).fitToPath());
    }
}
