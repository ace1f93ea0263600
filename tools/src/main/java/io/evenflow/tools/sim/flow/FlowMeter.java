package io.evenflow.tools.sim.flow;

import io.evenflow.tools.sim.network.EventScheduler;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.HdrHistogram.Histogram;

/** What one flow delivered: its totals since the omitted period, and its series from the start. */
public final class FlowMeter {
    public static final long BIN_NS = 500_000_000;
    public static final int SAMPLE_HEAP_BYTES = 72;

    /** One step of the series. The controller's values are those at its end. */
    public record Sample(
            long startNs,
            long endNs,
            double bitsPerSecond,
            double allowedBitsPerSecond,
            double lossEventRate,
            double rttNs) {}

    public final List<Sample> series = new ArrayList<>();
    /** From the application to the receiver: of each packet for TFRC, of each transfer for TCP. */
    public final Histogram delaysNs = new Histogram(1_000, Duration.ofDays(2).toNanos(), 2);

    public long packetsSent;
    public long packetsDelivered;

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

    /** Ends a bin, by Welford's method. */
    public void endBin() {
        double value = (double) (bytes - bytesBinned);
        bytesBinned = bytes;
        double step = value - binMean;
        binMean += step / (double) ++bins;
        binSquares += step * (value - binMean);
    }

    public void sample(long nowNs, double allowedBitsPerSecond, double lossEventRate, double rttNs) {
        series.add(new Sample(
                sampledNs,
                nowNs,
                rate(bytes - bytesSampled, nowNs - sampledNs),
                allowedBitsPerSecond,
                lossEventRate,
                rttNs));
        sampledNs = nowNs;
        bytesSampled = bytes;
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
