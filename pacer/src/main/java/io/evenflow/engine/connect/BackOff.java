package io.evenflow.engine.connect;

/** Spaces the starts of attempts by 0.5 s, 1 s, and then 2 s. */
final class BackOff {
    private static final long MIN_NS = 250_000_000;
    private static final long MAX_NS = 2_000_000_000;

    private long pauseNs = MIN_NS;
    private long dueNs = Long.MIN_VALUE;

    /** Returns when the next attempt may start. */
    long dueNs() {
        return dueNs;
    }

    void onAttempt(long nowNs) {
        pauseNs = Math.min(2 * pauseNs, MAX_NS);
        dueNs = nowNs + pauseNs;
    }

    /** A connection that fails as soon as it opens must not be made again at the fastest pace for ever. */
    void onConnectionEnd(long openForNs) {
        pauseNs = openForNs > MAX_NS ? MIN_NS : pauseNs;
    }
}
