package io.evenflow.tools.result.model;

import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The result of a test or a multicast run, in the shape of iperf3's UDP result. Times without a unit are seconds. */
public record TestResult(
        int formatVersion,
        @Nullable String title,
        StartInfo start,
        Iterable<TestInterval> intervals,
        TestTotals end,
        @Nullable SignOff signOff,
        @Nullable String serverOutputText,
        @Nullable String error)
        implements PathResult {
    /** The value of an {@code int} or a {@code long} whose key a saved result lacks. No count or rate is negative. */
    public static final int MISSING = Integer.MIN_VALUE;

    /** What the test runs with: what is really in use, rather than what was asked for. */
    public record StartInfo(
            String version,
            int formatVersion,
            @Nullable String systemInfo,
            List<ConnectedSocket> connected,
            @Nullable HostPort connectingTo,
            @Nullable HostPort acceptedConnection,
            StartTime timestamp,
            @Nullable String cookie,
            @Nullable Long targetBitrate,
            @Nullable Long fqRate,
            @Nullable Integer sockBufsize,
            TestParameters testStart,
            String io,
            boolean zeroCopy,
            boolean gso,
            boolean gro,
            String cc,
            boolean ecn,
            boolean fasterRestart,
            @Nullable Double latencyMs,
            @Nullable Boolean encrypted,
            String wire,
            OptionalLong cpu,
            @Nullable List<Integer> cpus,
            @Nullable Integer sndbufActual,
            @Nullable Integer rcvbufActual) {
        /** Returns the other end's address, or the group's. */
        public @Nullable HostPort peer() {
            return connectingTo == null ? acceptedConnection : connectingTo;
        }
    }

    /** One stream's socket. Streams are numbered from 1. */
    public record ConnectedSocket(int socket, String localHost, int localPort, String remoteHost, int remotePort) {}

    /** A numeric address and a port. */
    public record HostPort(String host, int port) {
        @Override
        public String toString() {
            return (host.contains(":") ? "[" + host + "]" : host) + ":" + (port == MISSING ? "–" : port);
        }
    }

    /** When the test began, as an RFC 1123 date and as Unix time. */
    public record StartTime(
            String time, long timesecs, @Nullable Long timemillisecs) {
        private static final DateTimeFormatter RFC_1123 = DateTimeFormatter.RFC_1123_DATE_TIME.withZone(ZoneOffset.UTC);

        /** Returns an instant in these forms. */
        public static StartTime of(Instant began) {
            return new StartTime(RFC_1123.format(began), began.getEpochSecond(), began.toEpochMilli());
        }
    }

    /** The settings of each stream, under iperf3's names. The packet limit, {@code blocks}, covers all streams. */
    public record TestParameters(
            String protocol,
            int numStreams,
            int blksize,
            double omit,
            double duration,
            double interval,
            int reverse,
            long targetBitrate,
            @Nullable Long minBitrate,
            long blocks,
            int tos,
            @Nullable Long bytes,
            @Nullable Integer bidir,
            @Nullable Long fqrate,
            @Nullable Integer gso,
            @Nullable Integer gro) {}

    /**
     * One interval. {@code sum} is this end's. The peer's sum is present if its statistics came in time. In a test of
     * both directions all is the client's data, but for the streams and the two components that say otherwise.
     */
    public record TestInterval(
            List<TransferSum> streams,
            TransferSum sum,
            @Nullable TransferSum sumSent,
            @Nullable TransferSum sumReceived,
            ControllerSample tfrc,
            LatencySummary pacingErrorUs,
            LatencySummary rttUs,
            LatencySummary oneWayDelayUs,
            @Nullable TransferSum sumBidirReverse,
            @Nullable TestInterval bidirReverse) {
        /** Returns the sender's sum or the receiver's, whichever end is local, or null if it is unknown. */
        public @Nullable TransferSum sumAt(boolean sender) {
            return sum.sender() == sender ? sum : sender ? sumSent : sumReceived;
        }
    }

    /**
     * The totals after the omitted period. The counters cover both ends and the whole test.
     *
     * @param partial true if the peer's final statistics never came, and otherwise null
     * @param datagramLength the length that the sender used last, if this end knows it
     * @param lossDiagnosis what is likely to be wrong, if most packets were lost
     * @param loadShortfall why the rate that was asked for was not sent, if it was not
     * @param lossRuns null if the receiver did not measure them
     * @param verified null unless payloads were checked
     * @param live null unless the test had a latency
     * @param deepestBurstPackets the deepest of any stream, if the sender measured it
     * @param gapErrorUs null if the sender did not measure it
     * @param arrival null if no packet is known to have arrived
     * @param bidirReverse all the totals of the data from the server, in a test of both directions
     */
    public record TestTotals(
            List<StreamTotals> streams,
            TransferSum sum,
            @Nullable TransferSum sumSent,
            @Nullable TransferSum sumReceived,
            @Nullable Boolean partial,
            @Nullable Integer datagramLength,
            @Nullable String lossDiagnosis,
            @Nullable String loadShortfall,
            @Nullable LineRates lineBitsPerSecond,
            @Nullable LossRuns lossRuns,
            @Nullable Verification verified,
            @Nullable HostPort limitingReceiver,
            @Nullable LiveTotals live,
            @Nullable Double deepestBurstPackets,
            @Nullable LatencySummary gapErrorUs,
            LatencySummary pacingErrorUs,
            LatencySummary rttUs,
            LatencySummary oneWayDelayUs,
            Map<String, Object> counters,
            @Nullable ArrivalTotals arrival,
            @Nullable CpuUse cpuUtilizationPercent,
            @Nullable TransferSum sumBidirReverse,
            @Nullable TransferSum sumSentBidirReverse,
            @Nullable TransferSum sumReceivedBidirReverse,
            @Nullable TestTotals bidirReverse) {}

    /** The rates on an Ethernet link, with every header, the preamble and the gap between frames. */
    public record LineRates(@Nullable Double sent, @Nullable Double received) {}

    /** How the losses lay. A run is of consecutive packets, and an errored second is one that lost any. */
    public record LossRuns(long runs, long longestRunPackets, double longestGapUs, long erroredSeconds) {}

    /** How many payloads were checked, over the whole test, and how many of those had been changed. */
    public record Verification(long payloads, long damaged) {}

    /**
     * How the packets arrived. The spacing is null unless the receiver could measure it.
     *
     * @param clock what timed most arrivals: nic, kernel, or poll for the moment at which they were read
     * @param dscp that of the last packet, if it was read
     * @param dscpChanges how often it differed from one packet, or stream, to the next
     */
    public record ArrivalTotals(
            String clock,
            @Nullable Double deepestBurstPackets,
            @Nullable LatencySummary gapErrorUs,
            @Nullable Integer dscp,
            @Nullable Long dscpChanges) {}

    /** The CPU that each end's process used, in percent of one. It is 0 for an end that did not say. */
    public record CpuUse(
            double hostTotal,
            double hostUser,
            double hostSystem,
            double remoteTotal,
            double remoteUser,
            double remoteSystem) {
        /** Makes one whose totals are the sums of their parts. */
        public static CpuUse of(double hostUser, double hostSystem, double remoteUser, double remoteSystem) {
            return new CpuUse(
                    hostUser + hostSystem, hostUser, hostSystem, remoteUser + remoteSystem, remoteUser, remoteSystem);
        }
    }

    /**
     * What became of a stream with a latency, in packets, over the whole test. A count that this end does not know is
     * 0.
     */
    public record LiveTotals(
            long played,
            long repaired,
            long late,
            long unrecovered,
            long repairsSent,
            long targetBitsPerSecond,
            @Nullable LiveState controller) {}

    /** One stream's totals at this end. */
    public record StreamTotals(TransferSum udp) {}

    /** What one end sent or received over a period, on the stream {@code socket} or else on all streams. */
    public record TransferSum(
            @Nullable Integer socket,
            double start,
            double end,
            double seconds,
            long bytes,
            double bitsPerSecond,
            long packets,
            boolean omitted,
            boolean sender,
            @Nullable Long lostPackets,
            @Nullable Double lostPercent,
            @Nullable Double jitterMs,
            @Nullable Long outOfOrder) {}

    /** The congestion controller's state at the end of an interval. A value that this end does not know is 0. */
    public record ControllerSample(
            long allowedBitsPerSecond,
            double lossEventRate,
            double rttUs,
            @Nullable HostPort limitingReceiver) {}

    /**
     * A histogram's figures in microseconds. One is null if there are too few samples for it. In the totals there is
     * also a curve of pairs: percentile and value.
     */
    public record LatencySummary(
            long count,
            @Nullable Double min,
            @Nullable Double mean,
            @Nullable Double stddev,
            @Nullable Double p50,
            @Nullable Double p90,
            @Nullable Double p99,
            @Nullable Double p999,
            @Nullable Double max,
            @Nullable List<double[]> curve,
            @Nullable Boolean aboveMinimum) {
        /** A percentile in the tail needs a sample beyond it, so p99 takes 100. With fewer it would be the maximum. */
        public static long samplesNeeded(double percentile) {
            return percentile <= 50 || percentile == 100 ? 1 : Math.round(100 / (100 - percentile));
        }

        /** Returns the values from the median to the maximum, with NaN for one that is absent. */
        public Stream<Double> points() {
            return Stream.of(p50, p90, p99, p999, max).map(value -> value == null ? Double.NaN : value);
        }
    }

    /** One line of {@code --json-stream}. Its data is a part of the result, or the error's text. */
    public record TestEvent(
            String event, @Nullable String title, @Nullable Long test, Object data) {}
}
