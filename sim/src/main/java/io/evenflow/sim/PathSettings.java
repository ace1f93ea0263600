package io.evenflow.sim;

import java.util.Locale;

/**
 * The bottleneck as the run begins. The round trip is that of an empty queue; a packet being sent is not queued.
 *
 * @param lossBurst the mean length of a run of random losses
 * @param policedBitsPerSecond the rate of a policer before the queue, or 0 for none
 * @param jitterNs the most by which a packet is delayed further, in either direction
 * @param jitterReorders whether a packet may then overtake another
 * @param batchNs the time between the batches in which packets are delivered, or 0
 */
public record PathSettings(
        long bitsPerSecond,
        long rttNs,
        int queuePackets,
        Discipline discipline,
        double loss,
        double returnLoss,
        double mark,
        double reorder,
        long reorderDelayNs,
        double lossBurst,
        long policedBitsPerSecond,
        int policerBucketBytes,
        long jitterNs,
        boolean jitterReorders,
        long batchNs) {
    /** How the queue signals congestion. */
    public enum Discipline {
        DROP_TAIL,
        RED,
        RED_ECN;

        @Override
        public String toString() {
            return name().toLowerCase(Locale.ROOT).replace('_', '-');
        }
    }

    /** Returns how many packets of a length a link carries in a time. */
    public static double packets(double bitsPerSecond, double timeNs, int length) {
        return bitsPerSecond / Byte.SIZE / length * timeNs / 1e9;
    }
}
