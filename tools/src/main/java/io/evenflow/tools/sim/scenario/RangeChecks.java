package io.evenflow.tools.sim.scenario;

import java.time.Duration;

/** Range checks for a scenario, with messages that name the flag. */
public final class RangeChecks {
    private RangeChecks() {}

    public static void require(boolean holds, String otherwise) {
        if (!holds) {
            throw new IllegalArgumentException(otherwise);
        }
    }

    public static void probability(String flag, double value) {
        require(value >= 0 && value <= 1, flag + " must be from 0 to 1, not " + value);
    }

    public static void rate(String flag, double bitsPerSecond) {
        require(bitsPerSecond >= 1e4 && bitsPerSecond <= 1e12, flag + " must be from 10k to 1T");
    }

    /** A handshake takes two round trips, and gives up after three seconds. */
    public static void rtt(String flag, double rttNs) {
        require(rttNs >= 1e4 && rttNs <= 1e9, flag + " must be from 10us to 1s");
    }

    static void time(String flag, long timeNs) {
        require(timeNs >= 0 && timeNs <= Duration.ofDays(1).toNanos(), flag + " must be at most 24h");
    }
}
