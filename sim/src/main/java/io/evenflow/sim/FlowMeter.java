package io.evenflow.sim;

import java.time.Duration;
import org.HdrHistogram.Histogram;
import org.HdrHistogram.PackedHistogram;

/** What one flow delivered since the omitted period, and in its current interval. */
public final class FlowMeter {
    public static final long BIN_NS = 500_000_000;

    /** From the application to the receiver: of each packet for TFRC, of each transfer for TCP. */
    public final Histogram delaysNs = newHistogram();

    public long packetsSent;
    public long packetsDelivered;

    /** The data packets that the queue or the policer dropped. */
    public long congestionDrops;

    private long bytes;
    private long bytesOmitted;
    private long bytesSampled;
    private long bytesBinned;
    private long bins;
    private double binMean;
    private double binSquares;

    static Histogram newHistogram() {
        return new PackedHistogram(1_000, Duration.ofDays(2).toNanos(), 3);
    }

    public void onDelivered(int length) {
        packetsDelivered++;
        bytes += length;
    }

    public void startMeasuring() {
        congestionDrops = 0;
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

    /** Ends an interval of this length, and returns the rate delivered in it. */
    public double endInterval(long lengthNs) {
        double delivered = rate(bytes - bytesSampled, lengthNs);
        bytesSampled = bytes;
        return delivered;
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
