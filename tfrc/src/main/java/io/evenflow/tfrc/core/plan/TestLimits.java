package io.evenflow.tfrc.core.plan;

import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.settings.TestPlan;
import java.time.Duration;

/** Reads and sets each part of a flow's {@link TestPlan}. */
public final class TestLimits {
    private TestLimits() {}

    public static Duration duration(FlowSettings settings) {
        return plan(settings).duration();
    }

    public static long packetLimit(FlowSettings settings) {
        return plan(settings).packetLimit();
    }

    public static boolean has(FlowSettings settings, TestPlan.Feature feature) {
        return plan(settings).has(feature);
    }

    public static FlowSettings with(FlowSettings settings, TestPlan.Feature feature, boolean on) {
        return with(settings, plan(settings).with(feature, on));
    }

    public static FlowSettings withDuration(FlowSettings settings, Duration duration) {
        return with(settings, plan(settings).withDuration(duration));
    }

    public static FlowSettings withPacketLimit(FlowSettings settings, long packets) {
        return with(settings, plan(settings).withPacketLimit(packets));
    }

    public static FlowSettings with(FlowSettings settings, TestPlan plan) {
        return TestPlan.accessTo(settings).with(settings, plan);
    }

    public static TestPlan plan(FlowSettings settings) {
        return TestPlan.accessTo(settings).of(settings);
    }
}
