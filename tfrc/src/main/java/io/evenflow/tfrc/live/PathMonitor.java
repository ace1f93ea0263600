package io.evenflow.tfrc.live;

import io.evenflow.tfrc.path.PathReport;
import io.evenflow.tfrc.stats.Measurements;

/** Measures, at the receiver, what the live controller needs in order to tell congestion from random loss. */
public final class PathMonitor {
    /** Only so many losses of a run count as scattered. */
    static final int MAX_RUN = 4;

    private static final double DELAY_GAIN = 1.0 / 256;
    private static final double LOSS_GAIN = 1.0 / 8;
    private static final long MIN_EXTRA_DELAY_NS = 1_000_000;

    private final BaseDelay base = new BaseDelay();
    private final PathReport report = new PathReport();
    private long received;
    private long leastQueueNs = Long.MAX_VALUE;
    private double meanQueueNs;
    private double deviationNs;

    /** The mean by which the packet after a gap is delayed more than others. */
    private double extraAfterLossNs;

    /** Takes a data packet that is no duplicate. */
    public void onPacket(long sequence, int length, boolean marked, long sentNs, long nowNs) {
        base.onPacket(nowNs - sentNs, nowNs);
        long queueNs = Math.clamp(nowNs - sentNs - base.baseNs(), 0, Measurements.MAX_LATENCY_NS);
        leastQueueNs = Math.min(leastQueueNs, queueNs);
        received++;
        double extraNs = (double) queueNs - meanQueueNs;
        double gain = Math.max(DELAY_GAIN, 1.0 / (double) received);
        meanQueueNs += gain * extraNs;
        deviationNs += gain * (Math.abs(extraNs) - deviationNs);
        if (sequence > report.packets) {
            report.scatteredLosses += Math.min(sequence - report.packets, MAX_RUN);
            // One packet that an outage held back must not outweigh the rest.
            double limitNs = 3 * Math.max(deviationNs, MIN_EXTRA_DELAY_NS);
            extraAfterLossNs += LOSS_GAIN * (Math.clamp(extraNs, -limitNs, limitNs) - extraAfterLossNs);
        }
        if (sequence >= report.packets) {
            report.packets = sequence + 1;
            report.arrivalNs = nowNs;
        }
        report.bytes += length;
        report.marks += marked ? 1 : 0;
    }

    /** Returns the report, which is reused, and starts to look for the least delay anew. */
    public PathReport takeReport() {
        report.lost = report.packets - received;
        report.queueDelayNs = leastQueueNs == Long.MAX_VALUE ? report.queueDelayNs : leastQueueNs;
        report.lossFollowsDelay = extraAfterLossNs > Math.max(deviationNs, MIN_EXTRA_DELAY_NS);
        leastQueueNs = Long.MAX_VALUE;
        return report;
    }

    public BaseDelay base() {
        return base;
    }

    /** Returns how many packets the sender is known to have sent. */
    public long packets() {
        return report.packets;
    }
}
