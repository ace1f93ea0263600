package io.evenflow.tools.result.model;

import io.evenflow.tools.result.model.TestResult.HostPort;
import io.evenflow.tools.result.model.TestResult.LatencySummary;
import io.evenflow.tools.result.model.TestResult.StartTime;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The result of a search for a path's throughput. A frame is Ethernet's, with its check sequence. */
public record SearchResult(
        int formatVersion,
        @Nullable String title,
        SearchStart start,
        List<FrameResult> results,
        @Nullable SignOff signOff,
        @Nullable String error)
        implements PathResult {

    /** Returns the same with its verdicts. */
    public SearchResult with(@Nullable SignOff verdicts) {
        return new SearchResult(formatVersion, title, start, results, verdicts, error);
    }

    /** When and where the search ran. Each trial has its own local port. An address is absent if it was never known. */
    public record SearchStart(
            String version,
            String systemInfo,
            StartTime timestamp,
            @Nullable String localHost,
            @Nullable HostPort connectingTo,
            SearchSettings settings) {}

    /**
     * What the user asked for.
     *
     * @param maxBurstPackets 0 for the default
     */
    public record SearchSettings(
            boolean reverse,
            double trialSeconds,
            double allowedLossPercent,
            @Nullable Long ceilingLineBitsPerSecond,
            int dscp,
            int maxBurstPackets) {}

    /**
     * The throughput at one frame size.
     *
     * @param frameBytes for IMIX, the mean
     * @param frameMix for IMIX, the lengths that were sent in turn
     * @param bitsPerSecond that of the frames
     * @param lineBitsPerSecond the same with each frame's preamble and gap
     * @param limitedBy path, sender, receiver, ceiling, or unfinished if the search was cut short
     * @param seconds how long the search took
     * @param oneWayDelayUs in the trial that gave the throughput
     */
    public record FrameResult(
            double frameBytes,
            @Nullable List<Integer> frameMix,
            double packetsPerSecond,
            long bitsPerSecond,
            long lineBitsPerSecond,
            String limitedBy,
            double seconds,
            @Nullable LatencySummary oneWayDelayUs,
            List<TrialResult> trials) {
        /** Returns the number of bytes, or IMIX. */
        public String sizeName() {
            return frameMix == null ? String.valueOf(Math.round(frameBytes)) : "IMIX";
        }
    }

    /**
     * One trial.
     *
     * @param socketDrops the part of the loss that the receiver's own socket dropped
     * @param verdict passed, or why not: loss, queue or receiver
     */
    public record TrialResult(
            double seconds,
            double intendedPacketsPerSecond,
            double offeredPacketsPerSecond,
            double deliveredPacketsPerSecond,
            long packetsSent,
            long lostPackets,
            long socketDrops,
            String verdict) {}
}
