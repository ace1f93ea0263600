package io.evenflow.tools.tester.measure;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowStats;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.Latency;
import io.evenflow.tfrc.core.stats.StatsSnapshot;
import java.net.InetSocketAddress;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.stream.Stream;
import org.HdrHistogram.Histogram;
import org.jspecify.annotations.Nullable;

/**
 * The statistics of a test's streams, added up for the sending end and for the receiving end.
 *
 * @param limitingReceiver the receiver that set a multicast sender's rate when they were read, if one did
 * @param reverse in a test of both directions, the streams that the server sends, which are left out of the rest
 */
public record TestStats(
        TestRole role,
        Period period,
        List<StreamEnds> streams,
        @Nullable InetSocketAddress limitingReceiver,
        @Nullable TestStats reverse) {
    /** What the statistics cover. */
    public enum Period {
        INTERVAL,
        /** An interval at whose end packets had stopped coming. Those lost since then are not yet counted. */
        SILENT_INTERVAL,
        /** The whole test, but the peer's statistics may be older than this end's. */
        SO_FAR,
        /** The whole test, after the ends have exchanged their final statistics. */
        FINAL;

        boolean isInterval() {
            return this == INTERVAL || this == SILENT_INTERVAL;
        }
    }

    /** One stream's statistics at each end. The peer's are null if they are unknown. */
    public record StreamEnds(FlowStats local, @Nullable FlowStats peer) {}

    /** Makes those of a test of one direction. */
    public TestStats(
            TestRole role, Period period, List<StreamEnds> streams, @Nullable InetSocketAddress limitingReceiver) {
        this(role, period, streams, limitingReceiver, null);
    }

    /** Returns the statistics of one stream alone. */
    public TestStats stream(int index) {
        return new TestStats(role, period, List.of(streams.get(index)), null);
    }

    /** Returns whether no packet was sent, received or lost. */
    public boolean isEmpty() {
        return packets(true) == 0
                && packets(false) == 0
                && lostPackets() == 0
                && (reverse == null || reverse.isEmpty());
    }

    public boolean has(boolean sender) {
        return at(sender).findAny().isPresent();
    }

    /**
     * Returns whether an end's totals cover the whole test. A peer's earlier report would not add up with this end's.
     */
    public boolean hasTotals(boolean sender) {
        return has(sender) && (period != Period.SO_FAR || sender == role.sends());
    }

    /** Returns whether the peer should have sent its final statistics, and they never came. */
    public boolean isPartial() {
        return period == Period.SO_FAR && !role.multicast() && (!role.peerMayBeForeign() || has(!role.sends()));
    }

    /** Returns the length of the sender's datagrams, on the stream that has the shortest, or 0 if it is unknown. */
    public int datagramLength() {
        return at(true).mapToInt(stats -> (int) stats.get(Gauge.DATAGRAM_LENGTH))
                .filter(length -> length > 0)
                .min()
                .orElse(0);
    }

    public long total(boolean sender, Counter counter) {
        return at(sender).mapToLong(stats -> stats.get(counter)).sum();
    }

    public long atBothEnds(Counter counter) {
        return total(true, counter) + total(false, counter);
    }

    long bytes(boolean sender) {
        return measured(sender, sender ? Counter.BYTES_SENT : Counter.BYTES_RECEIVED, Counter.BYTES_OMITTED);
    }

    long packets(boolean sender) {
        return measured(sender, sender ? Counter.PACKETS_SENT : Counter.PACKETS_RECEIVED, Counter.PACKETS_OMITTED);
    }

    /** The totals of a test leave out the omitted period. */
    private long measured(boolean sender, Counter all, Counter omitted) {
        return Math.max(0, total(sender, all) - (period.isInterval() ? 0 : total(sender, omitted)));
    }

    long lostPackets() {
        // Counts of different ages cannot be subtracted: what is not yet reported would pass for loss.
        // Nor can those of a protocol whose ends each choose where the omitted period ends.
        long lost = period == Period.FINAL && !role.isExternallyControlled()
                ? packets(true) - packets(false)
                : total(false, Counter.PACKETS_LOST);
        // A late packet lowers the receiver's count, perhaps in a later interval than the one that missed it.
        return Math.max(0, lost);
    }

    /** A receiver whose first or last packets were lost sees a shorter time, which must not raise its rate. */
    public long measuredNs(boolean sender) {
        Stream<FlowStats> ends = sender ? at(true) : Stream.concat(at(true), at(false));
        return ends.mapToLong(stats -> stats.get(Counter.MEASURED_NS)).max().orElse(0);
    }

    /** Returns a gauge's values over the streams. Their mean is 0 if there are none. */
    DoubleSummaryStatistics gauge(boolean sender, Gauge gauge) {
        return at(sender)
                .mapToDouble(stats -> Double.isFinite(stats.get(gauge)) ? stats.get(gauge) : 0)
                .summaryStatistics();
    }

    /** Returns null if the packets bore no send times, as those of another DCCP stack do not. */
    @Nullable
    Double jitterMs() {
        double jitterNs = gauge(false, Gauge.JITTER_NS).getAverage();
        boolean untimed = role.peerMayBeForeign() && jitterNs == 0 && !hasSamples(oneWayDelay());
        return untimed ? null : Math.round(jitterNs) / 1e6;
    }

    public static boolean isKeptBySender(Latency latency) {
        return latency == Latency.PACING_ERROR || latency == Latency.RTT || latency == Latency.GAP_ERROR;
    }

    /** Returns the samples of all streams, as a copy that the caller may change. */
    public Histogram histogram(Latency latency) {
        return StatsSnapshot.sum(at(isKeptBySender(latency)).toList(), latency);
    }

    /** Returns the kind of one-way delay that the receiver could measure. */
    Latency oneWayDelay() {
        return hasSamples(Latency.DELAY_ABOVE_MINIMUM) ? Latency.DELAY_ABOVE_MINIMUM : Latency.ONE_WAY_DELAY;
    }

    private boolean hasSamples(Latency latency) {
        return at(isKeptBySender(latency)).anyMatch(stats -> StatsSnapshot.count(stats, latency) > 0);
    }

    Stream<FlowStats> at(boolean sender) {
        return streams.stream().flatMap(ends -> Stream.ofNullable(sender == role.sends() ? ends.local() : ends.peer()));
    }
}
