package io.evenflow.tfrc.stream;

import io.evenflow.tfrc.core.spi.PathReport;
import io.evenflow.tfrc.core.stats.Measurements;

/** Measures, at the receiver, what the live controller needs in order to tell congestion from random loss. */
public final class PathMonitor {

    private final BaseDelay base = new BaseDelay();
    private final PathReport report = new PathReport();
    private final LossRuns runs = new LossRuns();
    private long received;
    private long leastQueueNs = Long.MAX_VALUE;

    /** Takes a data packet that is no duplicate. */
    public void onPacket(long sequence, int length, boolean marked, long sentNs, long nowNs) {
        base.onPacket(nowNs - sentNs, nowNs);
        long queueNs = Math.clamp(nowNs - sentNs - base.baseNs(), 0, Measurements.MAX_LATENCY_NS);
        leastQueueNs = Math.min(leastQueueNs, queueNs);
        received++;

        if (sequence > report.packets) {
            report.scatteredLosses += runs.count(report.packets, sequence);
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
