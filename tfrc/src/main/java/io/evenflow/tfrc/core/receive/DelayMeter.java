package io.evenflow.tfrc.core.receive;

import io.evenflow.flow.Gauge;
import io.evenflow.flow.Latency;
import io.evenflow.tfrc.core.stats.Measurements;

/**
 * Keeps the receiver's delay histogram and jitter. The packets of one offloaded buffer share both their times, so a run
 * of equal delays is recorded once.
 */
public final class DelayMeter {
    private static final int JITTER_GAIN_SHIFT = 4;
    private static final double JITTER_SCALE = 1.0 / (1 << JITTER_GAIN_SHIFT);

    private final Measurements local;
    private final boolean keepsHistogram;
    private final TransitFloor floor = new TransitFloor();

    private boolean clocksRelated;
    private long peerClockLagNs;
    private boolean started;
    private long transitNs;
    private long delayNs;
    private long runLength;
    private long scaledJitterNs;

    /** Makes one that keeps the jitter, and the histogram if asked to. */
    DelayMeter(Measurements local, boolean keepsHistogram) {
        this.keepsHistogram = keepsHistogram;
        this.local = local;
    }

    /** Makes delays absolute, given what to add to a time of the sender's to make it ours. */
    public void relateClocks(long lagNs) {
        clocksRelated = true;
        peerClockLagNs = lagNs;
    }

    /** Takes when a packet from this end arrived, by the sender's clock, less when it left by ours. */
    public void onReturnTransit(long returnNs) {
        recordRun();
        floor.onReturnTransit(returnNs);
    }

    public boolean clocksRelated() {
        return clocksRelated;
    }

    /** Returns a time of the sender's by our clock, if the two are related. */
    public long toLocalTime(long senderNs) {
        return senderNs + peerClockLagNs;
    }

    /** Returns roughly what the sender's clock reads, by which a time that lacks its high bits can be completed. */
    public long senderTimeNs(long nowNs) {
        if (started) {
            return nowNs - transitNs;
        }
        return clocksRelated ? nowNs - peerClockLagNs : 0;
    }

    /** Takes so many packets that left together and arrived together, and are no duplicates. */
    void onRun(int packets, long sentNs, long nowNs) {
        long newTransitNs = nowNs - sentNs;
        long changeNs = 0;
        if (!started) {
            started = true;
            transitNs = newTransitNs;

        } else if (newTransitNs != transitNs) {
            recordRun();
            long limitNs = Measurements.MAX_LATENCY_NS;
            changeNs = Math.abs(Math.clamp(newTransitNs - transitNs, -limitNs, limitNs));
            transitNs = newTransitNs;
        }
        if (runLength == 0) {
            delayNs = clocksRelated ? transitNs - peerClockLagNs : floor.onTransit(transitNs, nowNs);
        }
        // RFC 3550 §6.4.1, J += (|D| - J) / 16, in the integer form of its appendix A.8.
        scaledJitterNs += changeNs - ((scaledJitterNs + 8) >> JITTER_GAIN_SHIFT);

        for (int i = 1; i < packets && scaledJitterNs >= 8; i++) {
            scaledJitterNs -= (scaledJitterNs + 8) >> JITTER_GAIN_SHIFT;
        }
        runLength += packets;
    }

    /** Brings the histogram and the jitter gauge up to date. */
    public void publish() {
        recordRun();
        local.set(Gauge.JITTER_NS, (double) scaledJitterNs * JITTER_SCALE);
    }

    private void recordRun() {
        if (runLength > 0 && keepsHistogram) {
            local.record(clocksRelated ? Latency.ONE_WAY_DELAY : Latency.DELAY_ABOVE_MINIMUM, delayNs, runLength);
        }
        runLength = 0;
    }
}
