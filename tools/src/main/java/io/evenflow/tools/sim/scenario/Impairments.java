package io.evenflow.tools.sim.scenario;

/**
 * What radio links and providers do to a path, besides queueing.
 *
 * @param lossBurst the mean length of a run of random losses
 * @param policedBitsPerSecond the rate of a policer before the queue, or 0 for none
 * @param jitterNs the most by which a packet is delayed further, in either direction
 * @param jitterReorders whether a packet may then overtake another
 * @param batchNs the time between the batches in which packets are delivered, or 0
 */
public record Impairments(
        double lossBurst,
        long policedBitsPerSecond,
        int policerBucketBytes,
        long jitterNs,
        boolean jitterReorders,
        long batchNs) {
    public static final int DEFAULT_BUCKET_BYTES = 30_000;
    public static final Impairments NONE = new Impairments(1, 0, DEFAULT_BUCKET_BYTES, 0, false, 0);

    private static final long MAX_DELAY_NS = 1_000_000_000;

    /** Checks the ranges. */
    public Impairments {
        RangeChecks.require(lossBurst >= 1 && lossBurst <= 10_000, "--loss-burst must be from 1 to 10000 packets");
        if (policedBitsPerSecond != 0) {
            RangeChecks.rate("--police", (double) policedBitsPerSecond);
        }
        RangeChecks.require(policerBucketBytes >= 1500, "--police-bucket must be at least 1500 bytes");
        RangeChecks.require(
                jitterNs <= MAX_DELAY_NS && batchNs <= MAX_DELAY_NS, "--jitter and --batch must be at most 1s");
        RangeChecks.require(jitterNs > 0 || !jitterReorders, "--jitter-reorders needs --jitter");
    }
}
