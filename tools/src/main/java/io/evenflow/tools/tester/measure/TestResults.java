package io.evenflow.tools.tester.measure;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowStats;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.Latency;
import io.evenflow.flow.Protocol.Ability;
import io.evenflow.tools.result.model.LiveState;
import io.evenflow.tools.result.model.TestResult;
import io.evenflow.tools.result.model.TestResult.ControllerSample;
import io.evenflow.tools.result.model.TestResult.HostPort;
import io.evenflow.tools.result.model.TestResult.LatencySummary;
import io.evenflow.tools.result.model.TestResult.StartInfo;
import io.evenflow.tools.result.model.TestResult.StreamTotals;
import io.evenflow.tools.result.model.TestResult.TestInterval;
import io.evenflow.tools.result.model.TestResult.TestTotals;
import io.evenflow.tools.result.model.TestResult.TransferSum;
import io.evenflow.tools.result.text.HumanFormat;
import java.util.DoubleSummaryStatistics;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Turns a test's statistics into the intervals and totals of its result. */
public final class TestResults {

    /**
     * The time that one end's statistics cover. As in iperf3, it counts from zero again after the omitted period. It
     * starts below zero if the peer's figures of that period came very late, and is then shown as starting at zero.
     */
    public record TimeSpan(long startNs, long endNs, boolean omitted) {}

    private TestResults() {}

    /** Returns an interval, given the way to find the time that one end's statistics cover. */
    public static TestInterval interval(TestStats stats, Function<List<FlowStats>, TimeSpan> spans) {
        return interval(stats, spans, 1);
    }

    private static TestInterval interval(TestStats stats, Function<List<FlowStats>, TimeSpan> spans, int firstSocket) {
        boolean sends = stats.role().sends();
        TestInterval reverse = stats.reverse() == null
                ? null
                : interval(stats.reverse(), spans, firstSocket + stats.streams().size());
        TimeSpan span = spans.apply(stats.at(sends).toList());
        TransferSum peer = stats.has(!sends)
                ? sum(stats, null, spans.apply(stats.at(!sends).toList()), !sends)
                : null;
        return new TestInterval(
                eachStream(
                        stats,
                        i -> sum(stats.stream(i), firstSocket + i, span, sends),
                        reverse == null ? List.of() : reverse.streams()),
                sum(stats, null, span, sends),
                sends ? null : peer,
                sends ? peer : null,
                new ControllerSample(
                        Math.round(
                                stats.gauge(true, Gauge.ALLOWED_BITS_PER_SECOND).getSum()),
                        // The sender's view where there is one, since that is what sets the rate.
                        stats.gauge(stats.has(true), Gauge.LOSS_EVENT_RATE).getAverage(),
                        Math.round(stats.gauge(true, Gauge.RTT_NS).getAverage()) / 1e3,
                        limitingReceiver(stats)),
                latency(stats, Latency.PACING_ERROR),
                latency(stats, Latency.RTT),
                latency(stats, stats.oneWayDelay()),
                reverse == null ? null : reverse.sum(),
                reverse);
    }

    /** Returns the totals of a test that has ended. */
    public static TestTotals totals(StartInfo start, TestStats stats) {
        return totals(start, stats, 1);
    }

    private static TestTotals totals(StartInfo start, TestStats stats, int firstSocket) {
        TestTotals reverse = stats.reverse() == null
                ? null
                : totals(start, stats.reverse(), firstSocket + stats.streams().size());
        boolean sends = stats.role().sends();
        Map<String, Object> counters = new LinkedHashMap<>();
        counters.put("stalls", stats.total(true, Counter.STALLS));
        counters.put("skipped_seconds", stats.total(true, Counter.SKIPPED_NS) / 1e9);
        for (AnomalyCounter anomaly : AnomalyCounter.values()) {
            counters.put(anomaly.key, stats.atBothEnds(anomaly.counter));
        }
        double deepestBurst = stats.gauge(true, Gauge.DEEPEST_BURST_PACKETS).getMax();
        return new TestTotals(
                eachStream(
                        stats,
                        i -> new StreamTotals(total(stats.stream(i), firstSocket + i, sends)),
                        reverse == null ? List.of() : reverse.streams()),
                total(stats, null, sends),
                stats.hasTotals(true) ? total(stats, null, true) : null,
                stats.hasTotals(false) ? total(stats, null, false) : null,
                stats.isPartial() ? true : null,
                stats.datagramLength() > 0 ? stats.datagramLength() : null,
                LossDiagnosis.of(start, stats, total(stats, null, false).bitsPerSecond()),
                LoadShortfall.of(start, stats, total(stats, null, true).bitsPerSecond()),
                lineRates(start, stats),
                lossRuns(stats),
                verified(stats),
                limitingReceiver(stats),
                start.latencyMs() == null ? null : live(stats),
                deepestBurst > 0 ? Math.round(10 * deepestBurst) / 10.0 : null,
                deepestBurst > 0 ? latency(stats, Latency.GAP_ERROR) : null,
                latency(stats, Latency.PACING_ERROR),
                latency(stats, Latency.RTT),
                latency(stats, stats.oneWayDelay()),
                counters,
                arrival(stats),
                cpu(stats),
                reverse == null ? null : reverse.sum(),
                reverse == null ? null : reverse.sumSent(),
                reverse == null ? null : reverse.sumReceived(),
                reverse);
    }

    private static TestResult.@Nullable ArrivalTotals arrival(TestStats stats) {
        long received = stats.total(false, Counter.PACKETS_RECEIVED);
        long byNic = stats.total(false, Counter.PACKETS_TIMED_BY_NIC);
        long byKernel = stats.total(false, Counter.PACKETS_TIMED_BY_KERNEL);
        if (received == 0 || (stats.role().sends() && stats.role().isExternallyControlled())) {
            return null;
        }
        String inSoftware = 2 * (byNic + byKernel) > received ? "kernel" : "poll";
        double deepestBurst =
                stats.gauge(false, Gauge.DEEPEST_ARRIVAL_BURST_PACKETS).getMax();
        long dscpRuns = stats.total(false, Counter.DSCP_RUNS);
        DoubleSummaryStatistics dscps = stats.at(false)
                .filter(each -> each.get(Counter.DSCP_RUNS) > 0)
                .mapToDouble(each -> each.get(Gauge.RECEIVED_DSCP))
                .summaryStatistics();
        long read = dscps.getCount();
        return new TestResult.ArrivalTotals(
                2 * byNic > received ? "nic" : inSoftware,
                deepestBurst > 0 ? Math.round(10 * deepestBurst) / 10.0 : null,
                deepestBurst > 0 ? latency(stats, Latency.ARRIVAL_GAP_ERROR) : null,
                dscpRuns == 0 ? null : (int) dscps.getMin(),
                dscpRuns == 0 ? null : dscpRuns - read + (dscps.getMin() == dscps.getMax() ? 0 : 1));
    }

    private static TestResult.LineRates lineRates(StartInfo start, TestStats stats) {
        HostPort peer = start.peer();
        Framing framing = Framing.of(
                peer != null && peer.host().contains(":"), stats.role().wire().has(Ability.UDP));
        return new TestResult.LineRates(lineRate(framing, stats, true), lineRate(framing, stats, false));
    }

    private static @Nullable Double lineRate(Framing framing, TestStats stats, boolean sender) {
        TransferSum sum = total(stats, null, sender);
        double length = (double) sum.bytes() / (double) Math.max(1, sum.packets());
        return stats.hasTotals(sender) ? sum.bitsPerSecond() * framing.lineBytes(length) / Math.max(1, length) : null;
    }

    /** Of several streams, the runs are added up, and the rest is the worst stream's. */
    private static TestResult.@Nullable LossRuns lossRuns(TestStats stats) {
        double gapNs = stats.gauge(false, Gauge.LONGEST_GAP_NS).getMax();
        return gapNs <= 0
                ? null
                : new TestResult.LossRuns(
                        stats.total(false, Counter.LOSS_RUNS),
                        (long) stats.gauge(false, Gauge.LONGEST_LOSS_RUN).getMax(),
                        HumanFormat.knownMicros(gapNs),
                        stats.at(false)
                                .mapToLong(each -> each.get(Counter.ERRORED_SECONDS))
                                .max()
                                .orElse(0));
    }

    private static TestResult.@Nullable Verification verified(TestStats stats) {
        long checked = stats.total(false, Counter.PAYLOADS_VERIFIED);
        return checked == 0 ? null : new TestResult.Verification(checked, stats.total(false, Counter.PAYLOADS_DAMAGED));
    }

    /** Each flow has measured its whole process, so the streams' figures are not added up. */
    private static TestResult.CpuUse cpu(TestStats stats) {
        boolean sends = stats.role().sends();
        return TestResult.CpuUse.of(
                percent(stats, sends, Gauge.PROCESS_USER_CPUS),
                percent(stats, sends, Gauge.PROCESS_SYSTEM_CPUS),
                percent(stats, !sends, Gauge.PROCESS_USER_CPUS),
                percent(stats, !sends, Gauge.PROCESS_SYSTEM_CPUS));
    }

    private static double percent(TestStats stats, boolean sender, Gauge gauge) {
        return 100 * stats.gauge(sender, gauge).getAverage();
    }

    private static TestResult.LiveTotals live(TestStats stats) {
        return new TestResult.LiveTotals(
                stats.atBothEnds(Counter.PACKETS_PLAYED),
                stats.atBothEnds(Counter.PACKETS_REPAIRED),
                stats.atBothEnds(Counter.PACKETS_PAST_DEADLINE),
                stats.atBothEnds(Counter.PACKETS_UNRECOVERED),
                stats.atBothEnds(Counter.REPAIRS_SENT),
                Math.round(stats.gauge(true, Gauge.TARGET_BITS_PER_SECOND).getSum()),
                LiveState.of(
                        stats.gauge(true, Gauge.LIVE_MODE).getMax(),
                        stats.gauge(true, Gauge.LAST_CUT).getMax()));
    }

    public static TransferSum total(TestStats stats, @Nullable Integer socket, boolean sender) {
        return sum(stats, socket, new TimeSpan(0, stats.measuredNs(sender), false), sender);
    }

    private static TransferSum sum(TestStats stats, @Nullable Integer socket, TimeSpan span, boolean sender) {
        boolean total = !stats.period().isInterval();
        boolean timed = total ? stats.hasTotals(false) : !sender;
        long lengthNs = span.endNs() - span.startNs();
        long lost = stats.lostPackets();
        boolean withLoss = timed && (lost > 0 || stats.period() != TestStats.Period.SILENT_INTERVAL);
        return new TransferSum(
                socket,
                Math.max(0, span.startNs()) / 1e9,
                Math.max(0, span.endNs()) / 1e9,
                lengthNs / 1e9,
                stats.bytes(sender),
                lengthNs > 0 ? stats.bytes(sender) * 8e9 / lengthNs : 0,
                stats.packets(sender),
                span.omitted(),
                sender,
                withLoss ? lost : null,
                withLoss ? 100.0 * lost / Math.max(1, lost + stats.packets(false)) : null,
                timed ? stats.jitterMs() : null,
                total && socket != null ? stats.atBothEnds(Counter.PACKETS_REORDERED) : null);
    }

    private static LatencySummary latency(TestStats stats, Latency latency) {
        boolean isDelay = latency == Latency.ONE_WAY_DELAY || latency == Latency.DELAY_ABOVE_MINIMUM;
        return LatencyFigures.of(
                stats.histogram(latency),
                !stats.period().isInterval(),
                isDelay ? latency == Latency.DELAY_ABOVE_MINIMUM : null);
    }

    private static <T> List<T> eachStream(TestStats stats, IntFunction<T> figures, List<T> after) {
        return Stream.concat(IntStream.range(0, stats.streams().size()).mapToObj(figures), after.stream())
                .toList();
    }

    private static @Nullable HostPort limitingReceiver(TestStats stats) {
        return stats.limitingReceiver() == null ? null : HumanFormat.hostPort(stats.limitingReceiver());
    }
}
