package io.evenflow.tfrc.cc.tfrc;

/** The latest measurements of X_recv, which come about once a round trip, and whether they are still rising. */
public final class ReceiveRateTrend {
    /** A rise by less than this factor is not slow start. */
    private static final double GROWTH = 1.25;

    /** A round trip that grows by this factor between two measurements shows that a queue is filling. */
    private static final double QUEUE_GROWTH = 1.02;

    /** The rise has ended after this many measurements in which neither X_recv nor the queue grew. */
    private static final int LEVEL_SAMPLES = 5;

    private double latest;
    private double previous;

    /** The rate from which the next rise is measured. */
    private double baseline;

    private long latestRttNs;
    private int levelSamples;

    /** Takes a measurement, in bytes a second, and R. */
    public void add(double rate, long rttNs) {
        previous = latest;
        latest = rate;
        boolean rose = rate > GROWTH * baseline;
        if (rose) {
            levelSamples = 0;
        } else if (isRising() && rttNs < QUEUE_GROWTH * latestRttNs) {
            levelSamples++;
        }
        latestRttNs = rttNs;
        if (rose || rate < baseline / 2) {
            baseline = rate;
        }
    }

    /** Returns the greater of the last two measurements, since the last may reach into a pause. */
    public double recent() {
        return Math.max(latest, previous);
    }

    /** Returns whether the rate has lately grown as in slow start, which goes on while it fills the queue. */
    public boolean isRising() {
        return levelSamples < LEVEL_SAMPLES;
    }
}
