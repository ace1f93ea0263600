package io.evenflow.tfrc.core.stats;

import io.evenflow.flow.Gauge;
import io.evenflow.flow.Latency;

/**
 * Measures how evenly packets leave or arrive: the error of each gap, and the deepest burst. The packets of one buffer
 * count as passing at one instant, and the buffers of one send as spread over the time that it took.
 */
public final class SpacingMeter {
    /** The network model of SMPTE ST 2110-21 drains its bucket this much faster than the nominal rate. */
    public static final double DRAIN_FACTOR = 1.1;

    private static final long NEVER = Long.MAX_VALUE;

    private final Measurements measurements;
    private final Latency gapError;
    private final Gauge deepestBurst;

    /** When the last buffer passed, or never if the next gap is not to be measured. */
    private long lastNs = NEVER;

    private long drainedNs;

    /** SMPTE ST 2110-21's Cinst: a bucket that gains one for each packet, and drains at the peak rate. */
    private double level;

    private double deepest;
    private double published;

    /** Makes one that keeps a histogram and a gauge. */
    public SpacingMeter(Measurements measurements, Latency gapError, Gauge deepestBurst) {
        this.measurements = measurements;
        this.gapError = gapError;
        this.deepestBurst = deepestBurst;
    }

    /** Leaves the next gap out, since it is not the pacer's doing: the source was empty, or a packet is missing. */
    public void skipGap() {
        lastNs = NEVER;
    }

    /**
     * Takes the packets of one send, or of one buffer received.
     *
     * @param segments the most packets in one of its buffers
     * @param gapNs the nominal gap between its packets, which is more than 0
     */
    public void onPackets(int packets, int segments, double gapNs, long startNs, long tookNs) {
        int buffers = packets <= segments ? 1 : Math.ceilDiv(packets, segments);
        long stepNs = buffers == 1 ? 0 : tookNs / buffers;
        if (lastNs != NEVER) {
            record((double) (startNs - lastNs) - gapNs, 1);
        }
        record((double) stepNs - gapNs, buffers - 1);
        record(gapNs, packets - buffers);
        lastNs = startNs + (buffers - 1) * stepNs;

        double drainPerNs = DRAIN_FACTOR / gapNs;
        double before = Math.max(0, level - (double) Math.max(0, startNs - drainedNs) * drainPerNs);
        int lastBuffer = packets - (buffers - 1) * segments;
        level = Math.max(lastBuffer, before + packets - (double) (lastNs - startNs) * drainPerNs);
        drainedNs = lastNs;
        deepest = Math.max(deepest, Math.max(level, before + Math.min(packets, segments)));
    }

    /** Puts the deepest burst so far in the gauge. */
    public void publishBurst() {
        if (deepest > published) {
            published = deepest;
            measurements.set(deepestBurst, deepest);
        }
    }

    /** Forgets the bursts since the last were published, as the nominal gap that they were measured by was wrong. */
    public void discardBurst() {
        deepest = published;
        level = 0;
    }

    private void record(double errorNs, int count) {
        if (count > 0) {
            measurements.record(gapError, Math.min((long) Math.abs(errorNs), Measurements.MAX_LATENCY_NS), count);
        }
    }
}
