package io.evenflow.tools.result.model;

import io.evenflow.tools.result.model.TestResult.HostPort;
import io.evenflow.tools.result.model.TestResult.LatencySummary;
import io.evenflow.tools.result.model.TestResult.StartTime;
import org.jspecify.annotations.Nullable;

/** The result of a ping. Times without a unit are seconds. */
public record PingResult(
        int formatVersion,
        @Nullable String title,
        PingStart start,
        Iterable<PingInterval> intervals,
        PingTotals end,
        @Nullable SignOff signOff,
        @Nullable String error)
        implements PathResult {
    /**
     * Both addresses, the time and the settings.
     *
     * @param length the UDP payload of each probe
     * @param duration the limit in time, or 0 for none
     * @param count the limit in probes, or 0 for none
     * @param timeout how long an answer may take before its probe is lost
     */
    public record PingStart(
            String version,
            StartTime timestamp,
            HostPort local,
            HostPort remote,
            String protocol,
            double packetsPerSecond,
            int length,
            int dscp,
            double duration,
            long count,
            double timeout,
            double interval) {}

    /** What became of the probes that were sent in one interval. */
    public record PingInterval(
            double start, double end, long sent, long received, long lost, double lostPercent, LatencySummary rttUs) {}

    /**
     * What became of all the probes. The three parts of the loss add up to {@code lost}, and are null for an echo.
     *
     * @param late answers that came after the timeout, whose probes count as lost
     * @param holdingUs the time that the reflector kept each probe, which is taken off the RTT; null for an echo
     * @param sendDelayUs the time from each send call to the driver, which is no part of the RTT
     */
    public record PingTotals(
            double seconds,
            long sent,
            long received,
            long lost,
            double lostPercent,
            @Nullable Long lostForward,
            @Nullable Long lostBackward,
            @Nullable Long lostUnknownDirection,
            long late,
            long duplicates,
            long reordered,
            LatencySummary rttUs,
            @Nullable LatencySummary holdingUs,
            LatencySummary sendDelayUs,
            PingCounters counters) {}

    /**
     * What may make the figures less exact.
     *
     * @param sendErrors probes that this host refused to send, which count as lost
     * @param socketDrops datagrams for which this end's socket had no room
     * @param ignoredDatagrams those that answered no recent probe
     * @param skippedSeconds sending time given up because this host stalled
     * @param clockSteps answers that give no RTT, because the wall clock was stepped while they were on their way
     * @param timedInUserSpace RTTs for which the kernel did not give both times
     * @param holdingIgnored RTTs that include the holding time, because the reflector gave an impossible one
     */
    public record PingCounters(
            long sendErrors,
            long socketDrops,
            long ignoredDatagrams,
            double skippedSeconds,
            long clockSteps,
            long timedInUserSpace,
            long holdingIgnored) {}
}
