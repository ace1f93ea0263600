package io.evenflow.tfrc.protocol.srt;

import io.evenflow.tfrc.core.math.SerialNumbers;

/** Completes the peer's timestamps, which wrap after 71 minutes, by how much time has passed here. */
final class PeerClock {
    private long lastUs;
    private long lastArrivalNs;

    /** Starts from the timestamp of the peer's conclusion. */
    PeerClock(int timestamp, long arrivalNs) {
        lastUs = Integer.toUnsignedLong(timestamp);
        lastArrivalNs = arrivalNs;
    }

    /** Returns the time, by the peer's clock, of a timestamp that has just arrived. */
    long timeNs(int timestamp, long nowNs) {
        long expectedUs = lastUs + (nowNs - lastArrivalNs) / 1000;
        lastUs = SerialNumbers.unwrap(timestamp, Integer.SIZE, expectedUs);
        lastArrivalNs = nowNs;
        return 1000 * lastUs;
    }
}
