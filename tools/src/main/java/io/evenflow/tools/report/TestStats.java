package io.evenflow.tools.report;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowStats;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.Latency;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.function.ToDoubleFunction;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;
import org.HdrHistogram.Histogram;
import org.jspecify.annotations.Nullable;

/**
 * The statistics of any number of streams, added up by end, whichever end is local.
 *
 * @param limitingReceiver the receiver that set a multicast sender's rate when they were read, if one did
 */
public record TestStats(WireFormat wire, List<StreamEnds> streams, Optional<InetSocketAddress> limitingReceiver) {
    /** Makes one for the native wire. */
    public TestStats(List<StreamEnds> streams) {
        this(WireFormat.NATIVE, streams, Optional.empty());
    }

    /** One stream's statistics. An end is null if its figures are not to hand. */
    public record StreamEnds(
            @Nullable FlowStats sender, @Nullable FlowStats receiver) {
        /** Sorts this end's statistics and the peer's into sender and receiver. */
        public static StreamEnds of(TestRole role, FlowStats local, @Nullable FlowStats peer) {
            return role.sends() ? new StreamEnds(local, peer) : new StreamEnds(peer, local);
        }
    }

    /** Returns a tally for each stream alone. */
    List<TestStats> each() {
        return streams.stream()
                .map(ends -> new TestStats(wire, List.of(ends), Optional.empty()))
                .toList();
    }

    boolean hasSender() {
        return senders().findAny().isPresent();
    }

    boolean hasReceiver() {
        return receivers().findAny().isPresent();
    }

    long atSender(Counter counter) {
        return senders().mapToLong(reading(counter)).sum();
    }

    long atReceiver(Counter counter) {
        return receivers().mapToLong(reading(counter)).sum();
    }

    long atBothEnds(Counter counter) {
        return atSender(counter) + atReceiver(counter);
    }

    long sendingNs() {
        return senders().mapToLong(reading(Counter.MEASURED_NS)).max().orElse(0);
    }

    /** A receiver whose first or last packets were lost sees a shorter time, which must not raise its rate. */
    long receivingNs() {
        return Math.max(
                sendingNs(),
                receivers().mapToLong(reading(Counter.MEASURED_NS)).max().orElse(0));
    }

    double allowedBitsPerSecond() {
        return senders().mapToDouble(reading(Gauge.ALLOWED_BITS_PER_SECOND)).sum();
    }

    /** The sender's view where there is one, since that is what sets the rate. */
    double lossEventRate() {
        return mean(hasSender() ? senders() : receivers(), Gauge.LOSS_EVENT_RATE);
    }

    double rttNs() {
        return mean(senders(), Gauge.RTT_NS);
    }

    /** Returns none if the packets bore no send times, as those of another DCCP stack do not. */
    OptionalDouble jitterNs() {
        double jitterNs = mean(receivers(), Gauge.JITTER_NS);
        boolean untimed =
                wire.isDccp() && jitterNs == 0 && histogram(oneWayDelay()).getTotalCount() == 0;
        return untimed ? OptionalDouble.empty() : OptionalDouble.of(jitterNs);
    }

    static boolean isKeptBySender(Latency latency) {
        return latency == Latency.PACING_ERROR || latency == Latency.RTT;
    }

    /** Returns the samples of all streams, as a copy that the caller may change. */
    Histogram histogram(Latency latency) {
        return (isKeptBySender(latency) ? senders() : receivers())
                .map(stats -> stats.histogram(latency))
                .reduce((sum, next) -> {
                    sum.add(next);
                    return sum;
                })
                .orElseGet(() -> new Histogram(0));
    }

    Percentiles percentiles(Latency latency) {
        return Percentiles.of(histogram(latency));
    }

    /** Returns the kind of one-way delay that the receiver could measure. */
    Latency oneWayDelay() {
        boolean relative = histogram(Latency.DELAY_ABOVE_MINIMUM).getTotalCount() > 0;
        return relative ? Latency.DELAY_ABOVE_MINIMUM : Latency.ONE_WAY_DELAY;
    }

    private Stream<FlowStats> senders() {
        return streams.stream().flatMap(ends -> Stream.ofNullable(ends.sender()));
    }

    private Stream<FlowStats> receivers() {
        return streams.stream().flatMap(ends -> Stream.ofNullable(ends.receiver()));
    }

    private static double mean(Stream<FlowStats> ends, Gauge gauge) {
        return ends.mapToDouble(reading(gauge)).average().orElse(0);
    }

    private static ToLongFunction<FlowStats> reading(Counter counter) {
        return stats -> stats.get(counter);
    }

    private static ToDoubleFunction<FlowStats> reading(Gauge gauge) {
        return stats -> Double.isFinite(stats.get(gauge)) ? stats.get(gauge) : 0;
    }
}
