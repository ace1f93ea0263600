package io.evenflow.tfrc.core.plan;

import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.receive.DataFlags;
import io.evenflow.tfrc.core.settings.TestPlan;
import io.evenflow.tfrc.core.spi.Connection;

/** How far a flow has come in its {@link TestPlan}. A flow that is no test omits nothing, and has no end. */
public final class PlanProgress {
    private final long startNs;
    private final long measureFromNs;
    private final long endNs;
    private final boolean countsBytes;

    /** In packets or in bytes. */
    private long left;

    public PlanProgress(FlowSettings settings, long startNs) {
        TestPlan plan = TestLimits.plan(settings);
        this.startNs = startNs;
        measureFromNs = startNs + plan.omit().toNanos();
        endNs = plan.duration().isZero() ? Connection.NEVER : startNs + plan.endNs();
        countsBytes = plan.byteLimit() > 0;
        long limit = countsBytes ? plan.byteLimit() : plan.packetLimit();
        left = limit == 0 ? Long.MAX_VALUE : limit;
    }

    /** Returns the {@link DataFlags} that the plan gives to the packets of a time. */
    public int flagsAt(long nowNs) {
        return nowNs < measureFromNs ? DataFlags.OMITTED : 0;
    }

    /** Counts packets with these flags against the limit, and returns whether that is reached. */
    public boolean count(int packets, long bytes, int flags) {
        if ((flags & DataFlags.OMITTED) == 0) {
            left -= countsBytes ? bytes : packets;
        }
        return left <= 0;
    }

    /** Returns how many more packets of a length reach the limit. */
    public long packetsLeft(int length) {
        return countsBytes ? Math.ceilDiv(left, length) : left;
    }

    public long startNs() {
        return startNs;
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
