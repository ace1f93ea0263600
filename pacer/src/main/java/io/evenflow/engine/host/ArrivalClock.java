package io.evenflow.engine.host;

import java.util.function.LongSupplier;

/** Puts the kernel's and the NIC's arrival times on the clock of {@link System#nanoTime()}. */
public final class ArrivalClock {
    /** The wall clock keeps its distance from the monotonic one until it is stepped, which is looked for this often. */
    private static final long CHECK_NS = 100_000_000;

    /** A smaller change is the error of a reading, and following it would show as jitter. */
    private static final long MIN_STEP_NS = 20_000;

    /** An arrival that seems this far in the future or the past may show a step, which is then looked for at once. */
    private static final long MAX_LEAD_NS = 1_000_000;

    /** How fast the NIC's clock may fall behind the kernel's. */
    private static final double MAX_NIC_DRIFT = 200e-6;

    /** No packet takes this long from the NIC to the kernel, so the NIC's clock has been stepped. */
    private static final long MAX_NIC_LAG_NS = 10_000_000;

    private final LongSupplier epochOffset;
    private long epochOffsetNs;

    /** The offset before the last step, while packets that were stamped by it may still wait in the socket. */
    private long earlierOffsetNs;

    private long checkedNs;
    private boolean checked;

    private boolean knowsNic;
    private long nicOffsetNs;
    private long nicOffsetAtNs;

    /** Takes the way to read the wall clock less the monotonic one. */
    public ArrivalClock(LongSupplier epochOffset) {
        this.epochOffset = epochOffset;
    }

    /** Returns when a buffer arrived, given its Unix time and, unless that is 0, its time by the NIC's clock. */
    public long arrivalNs(long kernelTimeNs, long nicTimeNs, long nowNs) {
        boolean odd = Math.abs(kernelTimeNs - epochOffsetNs - nowNs) > MAX_LEAD_NS && nowNs != checkedNs;
        if (!checked || odd || nowNs - checkedNs >= CHECK_NS) {
            check(nowNs);
        }
        long kernelNs = kernelTimeNs - epochOffsetNs;
        if (earlierOffsetNs != epochOffsetNs) {
            // Of the two readings, the true one is the later that is not in the future.
            long earlierNs = kernelTimeNs - earlierOffsetNs;
            boolean beforeStep = earlierNs <= nowNs && (earlierNs > kernelNs || kernelNs > nowNs + MAX_LEAD_NS);
            kernelNs = beforeStep ? earlierNs : kernelNs;
            earlierOffsetNs = beforeStep ? earlierOffsetNs : epochOffsetNs;
        }
        return nicTimeNs == 0 ? kernelNs : byNic(nicTimeNs, kernelNs);
    }

    private void check(long nowNs) {
        long readNs = epochOffset.getAsLong();
        if (!checked || Math.abs(readNs - epochOffsetNs) >= MIN_STEP_NS) {
            earlierOffsetNs = checked ? epochOffsetNs : readNs;
            epochOffsetNs = readNs;
        }
        checkedNs = nowNs;
        checked = true;
    }

    /** The NIC's clock has its own origin. The packet that reached the kernel soonest of late relates the two. */
    private long byNic(long nicTimeNs, long kernelNs) {
        long sampleNs = kernelNs - nicTimeNs;
        long driftedNs = nicOffsetNs + (long) (MAX_NIC_DRIFT * (double) (kernelNs - nicOffsetAtNs));
        if (!knowsNic || sampleNs <= driftedNs || sampleNs - driftedNs > MAX_NIC_LAG_NS) {
            knowsNic = true;
            nicOffsetNs = sampleNs;
            nicOffsetAtNs = kernelNs;
            return kernelNs;
        }
        return nicTimeNs + driftedNs;
    }
}
