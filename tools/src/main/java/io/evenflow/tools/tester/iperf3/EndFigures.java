package io.evenflow.tools.tester.iperf3;

import io.evenflow.Flow;
import io.evenflow.engine.tester.TesterAccess;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowStats;
import io.evenflow.flow.Gauge;
import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tools.tester.iperf3.control.EndResults;
import io.evenflow.tools.tester.iperf3.control.StreamCounts;
import io.evenflow.tools.tester.measure.TestStats;
import io.evenflow.tools.tester.measure.TestStreams;
import java.util.List;
import java.util.function.ToLongFunction;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Converts between a flow's statistics and the counts that iperf3's ends exchange. */
final class EndFigures {
    private EndFigures() {}

    /**
     * Returns this end's results. A receiver's time is given, since its flow knows only when packets came.
     *
     * @param idleNs gives the time for which a sender only waited for the end, which is no part of its own
     */
    static EndResults own(TestStreams streams, ToLongFunction<Flow> idleNs, double receiverSeconds) {
        List<Flow> flows = streams.all();
        List<StreamCounts> counts = IntStream.range(0, flows.size())
                .mapToObj(i -> streams.sends(i)
                        ? ofSender(flows.get(i), idleNs.applyAsLong(flows.get(i)))
                        : ofReceiver(flows.get(i), receiverSeconds))
                .toList();
        return new EndResults(
                percent(flows, Gauge.PROCESS_USER_CPUS), percent(flows, Gauge.PROCESS_SYSTEM_CPUS), counts, null, null);
    }

    private static double percent(List<Flow> flows, Gauge gauge) {
        return 100
                * flows.stream().mapToDouble(flow -> flow.get(gauge)).average().orElse(0);
    }

    private static StreamCounts ofSender(Flow flow, long idleNs) {
        return new StreamCounts(
                flow.get(Counter.BYTES_SENT) - flow.get(Counter.BYTES_OMITTED),
                0,
                flow.get(Counter.PACKETS_SENT),
                flow.get(Counter.PACKETS_OMITTED),
                0,
                0,
                (double) (flow.get(Counter.MEASURED_NS) - idleNs) / 1e9);
    }

    private static StreamCounts ofReceiver(Flow flow, double seconds) {
        return new StreamCounts(
                flow.get(Counter.BYTES_RECEIVED) - flow.get(Counter.BYTES_OMITTED),
                flow.get(Gauge.JITTER_NS) / 1e9,
                flow.get(Counter.PACKETS_RECEIVED) + flow.get(Counter.PACKETS_LOST),
                TesterAccess.control(flow).omittedSequences(),
                flow.get(Counter.PACKETS_LOST),
                omittedLosses(flow),
                seconds);
    }

    private static long omittedLosses(Flow flow) {
        return Math.max(0, TesterAccess.control(flow).omittedSequences() - flow.get(Counter.PACKETS_OMITTED));
    }

    /**
     * Returns a stream's statistics for the reports, with no loss of the omitted period in them. A peer's are left out
     * if its loss is unknown, which they would show as none.
     */
    static TestStats.StreamEnds ends(Flow flow, boolean sends, long idleNs, @Nullable StreamCounts peer) {
        Measurements omitted = new Measurements();
        omitted.set(Counter.PACKETS_LOST, sends ? 0 : omittedLosses(flow));
        omitted.set(Counter.MEASURED_NS, idleNs);
        return new TestStats.StreamEnds(
                flow.stats().since(omitted.snapshot(0)),
                peer == null || !peer.knowsLoss() ? null : statistics(peer, !sends));
    }

    private static FlowStats statistics(StreamCounts counts, boolean ofSender) {
        Measurements stats = new Measurements();
        stats.set(ofSender ? Counter.BYTES_SENT : Counter.BYTES_RECEIVED, counts.bytes());
        stats.set(ofSender ? Counter.PACKETS_SENT : Counter.PACKETS_RECEIVED, counts.measuredPackets() - counts.lost());
        stats.set(Counter.PACKETS_LOST, counts.lost());
        stats.set(Counter.MEASURED_NS, (long) (counts.seconds() * 1e9));
        stats.set(Gauge.JITTER_NS, counts.jitterSeconds() * 1e9);
        return stats.snapshot(System.nanoTime());
    }
}
