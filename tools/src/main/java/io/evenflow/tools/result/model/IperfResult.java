package io.evenflow.tools.result.model;

import io.evenflow.tools.result.model.TestResult.ArrivalTotals;
import io.evenflow.tools.result.model.TestResult.ConnectedSocket;
import io.evenflow.tools.result.model.TestResult.CpuUse;
import io.evenflow.tools.result.model.TestResult.HostPort;
import io.evenflow.tools.result.model.TestResult.LatencySummary;
import io.evenflow.tools.result.model.TestResult.StartTime;
import io.evenflow.tools.result.model.TestResult.TestParameters;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The result of a test in iperf3's protocol, with iperf3's keys and their meanings. All else is under {@code evenflow}.
 *
 * @param start the {@link IperfStart}, or a {@link BareStart} if the test never began
 * @param end the {@link IperfEnd}, or an empty map if the test never began
 */
public record IperfResult(
        Object start,
        Iterable<IperfInterval> intervals,
        Object end,
        @Nullable String title,
        @Nullable String extraData,
        @Nullable Object serverOutputJson,
        @Nullable String serverOutputText,
        @Nullable String error) {

    /** What is known of a test that never began. */
    public record BareStart(List<ConnectedSocket> connected, String version, String systemInfo) {}

    /** What the test runs with. */
    public record IperfStart(
            List<ConnectedSocket> connected,
            String version,
            String systemInfo,
            StartTime timestamp,
            @Nullable HostPort connectingTo,
            @Nullable HostPort acceptedConnection,
            String cookie,
            long targetBitrate,
            long fqRate,
            int sockBufsize,
            long sndbufActual,
            long rcvbufActual,
            TestParameters testStart,
            IoInUse evenflow) {}

    /** How this end sends and receives. An offload is null for a direction that it does not have. */
    public record IoInUse(
            String io,
            boolean zeroCopy,
            @Nullable Boolean gso,
            @Nullable Boolean gro) {}

    /** One interval at this end. */
    public record IperfInterval(
            List<IperfSum> streams, IperfSum sum, @Nullable IperfSum sumBidirReverse) {}

    /** The totals after the omitted period. */
    public record IperfEnd(
            List<IperfStream> streams,
            IperfSum sum,
            IperfSum sumSent,
            IperfSum sumReceived,
            @Nullable IperfSum sumBidirReverse,
            @Nullable IperfSum sumSentBidirReverse,
            @Nullable IperfSum sumReceivedBidirReverse,
            CpuUse cpuUtilizationPercent,
            ExtraTotals evenflow) {}

    /** One stream's totals: what was sent, with the receiver's jitter and loss. */
    public record IperfStream(IperfSum udp) {}

    /** What was sent or received over a period. A receiver's packets include the lost ones. */
    public record IperfSum(
            @Nullable Integer socket,
            double start,
            double end,
            double seconds,
            long bytes,
            double bitsPerSecond,
            @Nullable Double jitterMs,
            @Nullable Long lostPackets,
            long packets,
            @Nullable Double lostPercent,
            @Nullable Long outOfOrder,
            @Nullable Boolean omitted,
            boolean sender) {}

    /** What this end measured beyond iperf3's figures. The keys mean what they do in a native result's totals. */
    public record ExtraTotals(
            @Nullable Double deepestBurstPackets,
            @Nullable LatencySummary gapErrorUs,
            @Nullable LatencySummary pacingErrorUs,
            @Nullable LatencySummary oneWayDelayUs,
            @Nullable ArrivalTotals arrival,
            Map<String, Object> counters,
            @Nullable ExtraTotals bidirReverse) {}
}
