package io.evenflow.sim;

/** Puts one packet after another on a wire, whose rate may change. Fractions of a nanosecond carry over. */
public final class Transmitter {
    private double freeNs;

    /** Returns how long so many bytes take at a rate. */
    public static double timeNs(int bytes, double bitsPerSecond) {
        return (double) bytes * Byte.SIZE * EventScheduler.SECOND_NS / bitsPerSecond;
    }

    /** Sends a packet once it is ready and those before it have left. Returns when it will have left too. */
    public long send(long readyNs, int bytes, double bitsPerSecond) {
        freeNs = Math.max(freeNs, (double) readyNs) + timeNs(bytes, bitsPerSecond);
        return (long) Math.ceil(freeNs);
    }

    /** Returns how long it will stay busy. */
    public double backlogNs(long nowNs) {
        return Math.max(0, freeNs - (double) nowNs);
    }

    /** Returns how long it has been idle since the last packet or the last call. */
    double takeIdleNs(long nowNs) {
        double idleNs = (double) nowNs - freeNs;
        freeNs = (double) nowNs;
        return idleNs;
    }
}
