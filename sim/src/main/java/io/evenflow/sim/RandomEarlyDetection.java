package io.evenflow.sim;

import java.util.random.RandomGenerator;

/** Random Early Detection (Floyd and Jacobson, 1993) in its gentle form, scaled to the queue's limit. */
final class RandomEarlyDetection {
    private static final double MAX_PROBABILITY = 0.1;

    private final RandomGenerator random;
    private final double minThreshold;
    private final double maxThreshold;
    private final double weight;
    private double average;
    private int sinceSignal;

    RandomEarlyDetection(int limitPackets, RandomGenerator random) {
        this.random = random;
        minThreshold = limitPackets / 6.0;
        maxThreshold = limitPackets / 2.0;
        // The paper's 0.002 at a limit of about 60 packets.
        weight = 1 / (8.0 * limitPackets);
    }

    /** Ages the average over an idle time in which this many packets could have left. */
    void onIdle(double packets) {
        average *= StrictMath.pow(1 - weight, packets);
    }

    /** Returns whether to drop or mark a packet that finds this many in the queue. */
    boolean signals(int queued) {
        average += weight * (queued - average);
        if (average < minThreshold) {
            sinceSignal = 0;
            return false;
        }
        double base = average < maxThreshold
                ? MAX_PROBABILITY * (average - minThreshold) / (maxThreshold - minThreshold)
                : MAX_PROBABILITY + (1 - MAX_PROBABILITY) * (average - maxThreshold) / maxThreshold;
        boolean signal = random.nextDouble() * (1 - sinceSignal * base) < base;
        sinceSignal = signal ? 0 : sinceSignal + 1;
        return signal;
    }
}
