package io.evenflow.tfrc.core.spi;

import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.receive.DataFlags;
import io.evenflow.tfrc.core.settings.TestPlan;

/** How far a flow has come in its {@link TestPlan}. A flow that is no test omits nothing, and has no end. */
public final class PlanProgress {
    private final long measureFromNs;
    private final long endNs;
    private long packetsLeft;

    public PlanProgress(FlowSettings settings, long startNs) {
        TestPlan plan = TestLimits.plan(settings);
        measureFromNs = startNs + plan.omit().toNanos();
        endNs = plan.duration().isZero()
                ? Connection.NEVER
                : measureFromNs + plan.duration().toNanos();
        packetsLeft = plan.packetLimit() == 0 ? Long.MAX_VALUE : plan.packetLimit();
    }

    /** Returns the {@link DataFlags} that the plan gives to the packets of a time. */
    public int flagsAt(long nowNs) {
        return nowNs < measureFromNs ? DataFlags.OMITTED : 0;
    }

    /** Counts packets with these flags against the limit, and returns whether that is reached. */
    public boolean count(int packets, int flags) {
        packetsLeft -= (flags & DataFlags.OMITTED) == 0 ? packets : 0;
        return packetsLeft <= 0;
    }

    public long packetsLeft() {
        return packetsLeft;
    }

    /** Returns when the duration is over, or never. */
    public long endNs() {
        return endNs;
    }

    /** Returns how much of the duration has passed. */
    public long measuredNs(long nowNs) {
        return Math.max(0, Math.min(nowNs, endNs) - measureFromNs);
    }
}
