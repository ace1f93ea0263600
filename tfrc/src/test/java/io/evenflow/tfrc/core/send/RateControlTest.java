package io.evenflow.tfrc.core.send;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Gauge;
import io.evenflow.tfrc.cc.Controllers;
import io.evenflow.tfrc.core.stats.Measurements;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RateControlTest {
    private static final long MS = 1_000_000;

    @ParameterizedTest
    @CsvSource({"true", "false"})
    void theAllowedRateStaysAsItWasOnceTheDataHasEnded(boolean ended) {
        Measurements local = new Measurements();
        ControlLoop loop = new ControlLoop(1, () -> {});
        RateControl control = new RateControl(loop, Controllers::open, local, () -> {});
        control.onOpen(FlowSettings.defaults(), 10 * MS, 0);
        loop.doWork(0);
        double allowed = local.get(Gauge.ALLOWED_BITS_PER_SECOND);
        control.onSent(10, 14_000, true, MS);
        if (ended) {
            control.close();
        }
        for (long ms = 1; ms < 3000; ms++) {
            loop.doWork(ms * MS);
        }
        // RFC 5348 §4.4: a controller that runs on halves its rate when no feedback comes.
        assertEquals(ended, local.get(Gauge.ALLOWED_BITS_PER_SECOND) == allowed);
    }
}
