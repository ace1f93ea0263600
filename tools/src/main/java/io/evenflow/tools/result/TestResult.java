package io.evenflow.tools.result;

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
        @Nullable String error) {

    /** What the test runs with: what is really in use, rather than what was asked for. */
    public record StartInfo(
            String version,
            int formatVersion,
            List<ConnectedSocket> connected,
            @Nullable HostPort connectingTo,
            @Nullable HostPort acceptedConnection,
            StartTime timestamp,
            TestParameters testStart,
            String io,
            boolean zeroCopy,
            boolean gso,
            boolean gro,
            String cc,
            boolean ecn,
            boolean fasterRestart,
            String wire,
            OptionalLong cpu,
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
            return (host.contains(":") ? "[" + host + "]" : host) + ":" + (port == RecordBinding.MISSING ? "–" : port);
        }
    }

    /** When the test began, as an RFC 1123 date and as Unix time. */
    public record StartTime(String time, long timesecs) {}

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
            int tos) {}

    /** One interval. {@code sum} is this end's. The peer's sum is present if its statistics came in time. */
    public record TestInterval(
            List<TransferSum> streams,
            TransferSum sum,
            @Nullable TransferSum sumSent,
            @Nullable TransferSum sumReceived,
            ControllerSample tfrc,
            LatencySummary pacingErrorUs,
            LatencySummary rttUs,
            LatencySummary oneWayDelayUs) {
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
     */
    public record TestTotals(
            List<StreamTotals> streams,
            TransferSum sum,
            @Nullable TransferSum sumSent,
            @Nullable TransferSum sumReceived,
            @Nullable Boolean partial,
            @Nullable Integer datagramLength,
            @Nullable String lossDiagnosis,
            @Nullable HostPort limitingReceiver,
            LatencySummary pacingErrorUs,
            LatencySummary rttUs,
            LatencySummary oneWayDelayUs,
            Map<String, Object> counters) {}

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

    /** A histogram's percentiles in microseconds. In the totals it has a curve of pairs: percentile and value. */
    public record LatencySummary(
            double p50,
            double p90,
            double p99,
            double p999,
            double max,
            long count,
            @Nullable List<double[]> curve,
            @Nullable Boolean aboveMinimum) {
        /** Returns the values from the median to the maximum. */
        public Stream<Double> points() {
            return Stream.of(p50, p90, p99, p999, max);
        }
    }

    /** One line of {@code --json-stream}. Its data is a part of the result, or the error's text. */
    public record TestEvent(
            String event, @Nullable String title, @Nullable Long test, Object data) {}
}
