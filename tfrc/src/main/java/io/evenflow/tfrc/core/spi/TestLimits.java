package io.evenflow.tfrc.core.spi;

import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.settings.TestPlan;
import java.time.Duration;

/** Reads and sets each part of a flow's {@link TestPlan}. */
public final class TestLimits {
    private TestLimits() {}

    public static Duration omit(FlowSettings settings) {
        return plan(settings).omit();
    }

    public static Duration duration(FlowSettings settings) {
        return plan(settings).duration();
    }

    public static long packetLimit(FlowSettings settings) {
        return plan(settings).packetLimit();
    }

    public static FlowSettings withOmit(FlowSettings settings, Duration omit) {
        return with(settings, omit, duration(settings), packetLimit(settings));
    }

    public static FlowSettings withDuration(FlowSettings settings, Duration duration) {
        return with(settings, omit(settings), duration, packetLimit(settings));
    }

    public static FlowSettings withPacketLimit(FlowSettings settings, long packets) {
        return with(settings, omit(settings), duration(settings), packets);
    }

    public static FlowSettings with(FlowSettings settings, Duration omit, Duration duration, long packets) {
        return TestPlan.accessTo(settings).with(settings, new TestPlan(omit, duration, packets));
    }

    private static TestPlan plan(FlowSettings settings) {
        return TestPlan.accessTo(settings).of(settings);
    }
}
