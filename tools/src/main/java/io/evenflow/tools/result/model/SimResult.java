package io.evenflow.tools.result.model;

import io.evenflow.tfrc.protocol.ProtocolRegistry;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/** The result of a simulation, with all that is needed to chart or repeat it. Times without a unit are seconds. */
public record SimResult(
        int formatVersion, String version, long seed, SimSettings scenario, LinkTotals link, List<FlowResult> flows) {

    /** The values of the flags. Each change has its time, {@code at}, and one setting. Older files lack the wire. */
    public record SimSettings(
            String name,
            double duration,
            double omit,
            long bitsPerSecond,
            double rttUs,
            int queuePackets,
            String queueType,
            double loss,
            double mark,
            double reorder,
            double reorderDelayUs,
            int tfrc,
            int tcp,
            int web,
            long webBytes,
            double tcpStart,
            double stagger,
            @Nullable String wire,
            String cc,
            boolean fasterRestart,
            double decayTime,
            boolean historyDiscounting,
            boolean ecn,
            int length,
            long maxBitsPerSecond,
            @Nullable Double latencyMs,
            @Nullable Boolean encrypted,
            @Nullable Double returnLoss,
            @Nullable Double lossBurst,
            @Nullable Long policedBitsPerSecond,
            @Nullable Integer policerBucketBytes,
            @Nullable Double jitterUs,
            @Nullable Boolean jitterReorders,
            @Nullable Double batchUs,
            @Nullable String tcpCc,
            @Nullable Integer receivers,
            @Nullable Double receiverMinRttUs,
            @Nullable Double receiverMaxRttUs,
            @Nullable Double receiverMinLoss,
            @Nullable Double receiverMaxLoss,
            OfferedLoad source,
            List<Map<String, Object>> changes) {

        /** Returns whether the unicast flows used another wire than the default. Only then does a heading name it. */
        public boolean usesOtherWire() {
            return wire != null
                    && !wire.equals(ProtocolRegistry.all().getFirst().name());
        }
    }

    /** What the application offers to each paced flow. A bulk source has no rate. */
    public record OfferedLoad(
            OptionalLong bitsPerSecond,
            OptionalLong offBitsPerSecond,
            double on,
            double off,
            boolean randomPeriods,
            double vary,
            int queuePackets,
            @Nullable Integer traceFrames) {}

    /** The bottleneck's totals after the omitted period. */
    public record LinkTotals(
            double utilization,
            long packets,
            long queueDrops,
            long randomDrops,
            double dropRate,
            long marks,
            @Nullable Long policerDrops,
            @Nullable DelaySummary queueDelayUs) {}

    /** One flow. Only a paced flow has source drops and delays, and only a web client has response times. */
    public record FlowResult(
            String kind,
            long bitsPerSecond,
            double cov,
            long packetsSent,
            long packetsDelivered,
            @Nullable Long sourceDrops,
            @Nullable DelaySummary delayUs,
            @Nullable String error,
            @Nullable DelaySummary responseTimeUs,
            @Nullable FeedbackSummary feedback,
            @Nullable LiveCounts live,
            List<SimInterval> intervals) {}

    /** What became of the packets of a flow with a latency. Those that expired were never sent. */
    public record LiveCounts(
            long expired,
            long repaired,
            long late,
            long unrecovered,
            @Nullable Long pathDrops) {}

    /** A histogram's percentiles in microseconds, each of which is absent if there are too few samples for it. */
    public record DelaySummary(
            long count,
            @Nullable Double min,
            @Nullable Double p50,
            @Nullable Double p90,
            @Nullable Double p99,
            @Nullable Double p999,
            @Nullable Double max) {}

    /** How well a multicast flow's feedback was suppressed. A statistic without samples is absent. */
    public record FeedbackSummary(
            long rounds,
            @Nullable Double meanReports,
            @Nullable Long maxReports,
            @Nullable Double meanExcess,
            @Nullable Double maxExcess) {}

    /** One interval of a flow. The controller's values are those at its end. */
    public record SimInterval(
            double start,
            double end,
            boolean omitted,
            long bitsPerSecond,
            long allowedBitsPerSecond,
            @Nullable Double lossEventRate,
            double rttUs,
            @Nullable LiveState controller) {}
}
