package io.evenflow.tools.sim.flow;

import io.evenflow.tools.result.model.LiveState;
import io.evenflow.tools.result.model.SimResult.SimInterval;
import io.evenflow.tools.sim.network.EventScheduler;
import java.time.Duration;
import java.util.AbstractList;
import java.util.ArrayList;
import java.util.List;
import org.HdrHistogram.Histogram;
import org.jspecify.annotations.Nullable;

/** What one flow delivered: its totals since the omitted period, and its intervals from the start. */
public final class FlowMeter {
    public static final long BIN_NS = 500_000_000;
    public static final int SAMPLE_HEAP_BYTES = 104;

    /** An interval in less heap than the result's form of it, which boxes a number. */
    private record IntervalSample(
            long startNs,
            long endNs,
            double bitsPerSecond,
            double allowedBitsPerSecond,
            double lossEventRate,
            double rttNs,
            @Nullable LiveState controller) {}

    /** From the application to the receiver: of each packet for TFRC, of each transfer for TCP. */
    public final Histogram delaysNs = new Histogram(1_000, Duration.ofDays(2).toNanos(), 2);

    public long packetsSent;
    public long packetsDelivered;

    private final List<IntervalSample> samples = new ArrayList<>();
    private long bytes;
    private long bytesOmitted;
    private long bytesSampled;
    private long sampledNs;
    private long bytesBinned;
    private long bins;
    private double binMean;
    private double binSquares;

    public void onDelivered(int length) {
        packetsDelivered++;
        bytes += length;
    }

    void startMeasuring() {
        packetsSent = 0;
        packetsDelivered = 0;
        bytesOmitted = bytes;
        bytesBinned = bytes;
        delaysNs.reset();
    }

    /** Ends a bin, and updates the mean and variance of the bins by Welford's method. */
    public void endBin() {
        double value = (double) (bytes - bytesBinned);
        bytesBinned = bytes;
        double step = value - binMean;
        binMean += step / (double) ++bins;
        binSquares += step * (value - binMean);
    }

    /** Ends an interval, with the controller's values at this moment. TCP's loss event rate is NaN. */
    public void endInterval(
            long nowNs,
            double allowedBitsPerSecond,
            double lossEventRate,
            double rttNs,
            @Nullable LiveState controller) {
        double delivered = rate(bytes - bytesSampled, nowNs - sampledNs);
        samples.add(new IntervalSample(
                sampledNs, nowNs, delivered, allowedBitsPerSecond, lossEventRate, rttNs, controller));
        sampledNs = nowNs;
        bytesSampled = bytes;
    }

    /** Returns the intervals as a view, since the memory limit of a run has no room for a copy. */
    public List<SimInterval> intervals(long omitNs) {
        return new AbstractList<>() {
            @Override
            public int size() {
                return samples.size();
            }

            @Override
            public SimInterval get(int index) {
                IntervalSample sample = samples.get(index);
                return new SimInterval(
                        sample.startNs / 1e9,
                        sample.endNs / 1e9,
                        sample.startNs < omitNs,
                        Math.round(sample.bitsPerSecond),
                        Math.round(sample.allowedBitsPerSecond),
                        Double.isNaN(sample.lossEventRate) ? null : sample.lossEventRate,
                        Math.rint(sample.rttNs) / 1e3,
                        sample.controller);
            }
        };
    }

    public double bitsPerSecond(long measuredNs) {
        return rate(bytes - bytesOmitted, measuredNs);
    }

    /** Returns the coefficient of variation of the bins, or 0 if they hold nothing. */
    public double cov() {
        return binMean == 0 ? 0 : Math.sqrt(binSquares / (double) bins) / binMean;
    }

    private static double rate(long bytes, long timeNs) {
        return (double) bytes * Byte.SIZE * EventScheduler.SECOND_NS / (double) timeNs;
    }
}
