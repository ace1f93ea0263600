package io.evenflow.engine.flow;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowStats;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.Latency;
import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tfrc.core.stats.PagedHistogram.Precision;
import java.util.List;
import java.util.function.ToDoubleFunction;
import java.util.stream.Stream;
import org.HdrHistogram.Histogram;

/**
 * The figures of all of a flow's connections. It is replaced and never changed, so that a reader counts each once.
 *
 * @param ended the sum of those that have ended, but for the last
 * @param last the last to end, which is kept apart because an offer that was under way may still count in it
 * @param live the others: the one in use, and perhaps one that it has replaced
 */
record ConnectionTotals(Measurements ended, Measurements last, List<AbstractFlow> live) {
    static final ConnectionTotals NONE = new ConnectionTotals(new Measurements(), new Measurements(), List.of());

    ConnectionTotals with(AbstractFlow connection) {
        return new ConnectionTotals(
                ended, last, Stream.concat(live.stream(), Stream.of(connection)).toList());
    }

    ConnectionTotals afterEndOf(AbstractFlow connection) {
        return new ConnectionTotals(
                sum(List.of(ended, last)),
                connection.local,
                live.stream().filter(each -> !each.equals(connection)).toList());
    }

    private static Measurements sum(List<Measurements> parts) {
        Measurements sum = new Measurements(Precision.THREE_DIGITS);
        for (Counter counter : Counter.values()) {
            parts.forEach(part -> sum.add(counter, part.get(counter)));
        }
        parts.forEach(sum::addSamples);
        return sum;
    }

    long get(Counter counter) {
        long total = ended.get(counter) + last.get(counter);
        for (int i = 0; i < live.size(); i++) {
            total += live.get(i).get(counter);
        }
        return total;
    }

    void copyHistogram(Latency latency, Histogram into) {
        ended.copyHistogram(latency, into);
        last.addSamplesTo(latency, into);
        for (int i = 0; i < live.size(); i++) {
            live.get(i).local.addSamplesTo(latency, into);
        }
    }

    /** Copies everything, with the flow's own counters and these gauges. */
    FlowStats snapshot(Measurements own, ToDoubleFunction<Gauge> gauges, long timeNs) {
        Measurements all =
                sum(Stream.concat(Stream.of(own, ended, last), live.stream().map(each -> each.local))
                        .toList());
        for (Gauge gauge : Gauge.values()) {
            all.set(gauge, gauges.applyAsDouble(gauge));
        }
        return all.snapshot(timeNs);
    }
}
