package io.evenflow.tools.sim.network;

/** A token bucket that drops what exceeds its rate, and queues nothing. */
final class Policer {
    private final double bytesPerNs;
    private final int bucketBytes;
    private double tokens;
    private long filledNs;

    /** Makes one that passes everything if the rate is 0. */
    Policer(long bitsPerSecond, int bucketBytes) {
        bytesPerNs = (double) bitsPerSecond / Byte.SIZE / EventScheduler.SECOND_NS;
        this.bucketBytes = bucketBytes;
        tokens = bucketBytes;
    }

    boolean drops(int length, long nowNs) {
        tokens = Math.min(bucketBytes, tokens + bytesPerNs * (double) (nowNs - filledNs));
        filledNs = nowNs;
        boolean drops = bytesPerNs > 0 && tokens < length;
        tokens -= drops || bytesPerNs == 0 ? 0 : length;
        return drops;
    }
}
