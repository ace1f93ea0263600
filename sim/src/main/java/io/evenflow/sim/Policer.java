package io.evenflow.sim;

/** A token bucket that drops what exceeds its rate, and queues nothing. */
public final class Policer {
    private final int bucketBytes;
    private double tokens;
    private long filledNs;

    public Policer(int bucketBytes) {
        this.bucketBytes = bucketBytes;
        tokens = bucketBytes;
    }

    /** Returns whether a packet exceeds the rate. A rate of 0 passes everything. */
    public boolean drops(int length, double bitsPerSecond, long nowNs) {
        double bytesPerNs = bitsPerSecond / Byte.SIZE / EventScheduler.SECOND_NS;
        tokens = Math.min(bucketBytes, tokens + bytesPerNs * (double) (nowNs - filledNs));
        filledNs = nowNs;
        boolean drops = bytesPerNs > 0 && tokens < length;
        tokens -= drops || bytesPerNs == 0 ? 0 : length;
        return drops;
    }
}
