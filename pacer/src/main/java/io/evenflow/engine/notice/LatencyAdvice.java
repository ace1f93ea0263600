package io.evenflow.engine.notice;

import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.RepairChannel;
import org.jspecify.annotations.Nullable;

/** Says when a flow's latency is too short for its round trip. */
public final class LatencyAdvice {
    /** The first round trips are lengthened by code that is still being loaded. */
    private static final long SETTLING_NS = 1_000_000_000;

    /** Less leaves no time to repeat a repair that is lost. */
    private static final double MIN_RTTS = 2.5;

    private static final int SUGGESTED_RTTS = 4;
    private static final int SUGGESTION_STEP_MS = 10;

    private LatencyAdvice() {}

    /** Returns the warning for a connection that has been open for so long, or null. */
    public static @Nullable String warning(Connection connection, long openNs) {
        long latencyNs = connection.settings().latency().toNanos();
        long rttNs = connection.rttNs();
        if (openNs < SETTLING_NS || (double) latencyNs >= MIN_RTTS * (double) rttNs) {
            return null;
        } else if (connection instanceof RepairChannel channel && channel.awaitsLateRepairs()) {
            return null;
        }
        long suggestedMs = Math.ceilDiv(SUGGESTED_RTTS * rttNs, SUGGESTION_STEP_MS * 1_000_000L) * SUGGESTION_STEP_MS;
        return "a latency of " + latencyNs / 1_000_000 + " ms leaves " + (latencyNs > rttNs ? "little" : "no")
                + " time for repairs at a round trip of " + Math.round((double) rttNs / 1e6) + " ms; try " + suggestedMs
                + " ms";
    }
}
