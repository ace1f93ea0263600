package io.evenflow.tools.sim;

import io.evenflow.flow.FlowSettings;
import io.evenflow.sim.Bottleneck.LinkCounts;
import io.evenflow.sim.FlowMeter;
import io.evenflow.sim.PathSettings;
import io.evenflow.sim.tcp.TcpControl;
import io.evenflow.tools.result.json.ResultJson;
import io.evenflow.tools.result.model.SimResult;
import io.evenflow.tools.result.model.SimResult.DelaySummary;
import io.evenflow.tools.result.model.SimResult.FlowResult;
import io.evenflow.tools.result.model.SimResult.LinkTotals;
import io.evenflow.tools.result.model.SimResult.OfferedLoad;
import io.evenflow.tools.result.model.SimResult.SimSettings;
import io.evenflow.tools.result.model.TestResult.LatencySummary;
import io.evenflow.tools.result.text.HumanFormat;
import io.evenflow.tools.sim.scenario.FlowMix;
import io.evenflow.tools.sim.scenario.GroupSettings;
import io.evenflow.tools.sim.scenario.Scenario;
import io.evenflow.tools.sim.scenario.ScheduledChange;
import io.evenflow.tools.sim.scenario.SourceSettings;
import io.evenflow.tools.tester.measure.LatencyFigures;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.OptionalLong;
import org.HdrHistogram.Histogram;

/** Turns a finished simulation into its result. */
public final class SimResults {
    private SimResults() {}

    /** Returns the result of a simulation that has run. */
    public static SimResult of(Simulation run) {
        return new SimResult(
                ResultJson.FORMAT_VERSION,
                HumanFormat.version(),
                run.scenario.seed(),
                settings(run.scenario),
                link(run),
                run.flows.stream()
                        .map(flow -> flow(flow, run.scenario.timeNs()))
                        .toList());
    }

    private static SimSettings settings(Scenario scenario) {
        PathSettings path = scenario.path();
        FlowMix mix = scenario.mix();
        FlowSettings flow = scenario.flow();
        GroupSettings group = mix.group();
        boolean multicast = group.receivers() > 0;
        boolean policed = path.policedBitsPerSecond() > 0;
        return new SimSettings(
                scenario.name(),
                scenario.timeNs() / 1e9,
                scenario.omitNs() / 1e9,
                path.bitsPerSecond(),
                path.rttNs() / 1e3,
                path.queuePackets(),
                path.discipline().toString(),
                path.loss(),
                path.mark(),
                path.reorder(),
                path.reorderDelayNs() / 1e3,
                mix.tfrc(),
                mix.tcp(),
                mix.web(),
                mix.webBytes(),
                mix.tcpStartNs() / 1e9,
                mix.staggerNs() / 1e9,
                scenario.wire().name(),
                flow.congestionControl().toString(),
                flow.tfrc().fasterRestart(),
                flow.tfrc().decayTime().toNanos() / 1e9,
                flow.tfrc().historyDiscounting(),
                flow.ecn(),
                flow.datagramLength(),
                flow.maxBitsPerSecond(),
                flow.latency().isZero() ? null : flow.latency().toNanos() / 1e6,
                flow.encryption() ? true : null,
                path.returnLoss() == 0 ? null : path.returnLoss(),
                path.lossBurst() == 1 ? null : path.lossBurst(),
                policed ? path.policedBitsPerSecond() : null,
                policed ? path.policerBucketBytes() : null,
                path.jitterNs() == 0 ? null : path.jitterNs() / 1e3,
                path.jitterReorders() ? true : null,
                path.batchNs() == 0 ? null : path.batchNs() / 1e3,
                mix.tcpControl() == TcpControl.RENO ? null : mix.tcpControl().toString(),
                multicast ? group.receivers() : null,
                multicast ? group.minRttNs() / 1e3 : null,
                multicast ? group.maxRttNs() / 1e3 : null,
                multicast ? group.minLoss() : null,
                multicast ? group.maxLoss() : null,
                load(scenario.source()),
                scenario.changes().stream().map(SimResults::change).toList());
    }

    private static OfferedLoad load(SourceSettings source) {
        return new OfferedLoad(
                offered(source.bitsPerSecond()),
                offered(source.offBitsPerSecond()),
                source.onNs() / 1e9,
                source.offNs() / 1e9,
                source.randomPeriods(),
                source.variation(),
                source.queuePackets(),
                source.frames().isEmpty() ? null : source.frames().size());
    }

    private static OptionalLong offered(long bitsPerSecond) {
        return bitsPerSecond == SourceSettings.BULK ? OptionalLong.empty() : OptionalLong.of(bitsPerSecond);
    }

    private static Map<String, Object> change(ScheduledChange change) {
        Map<String, Object> keys = new LinkedHashMap<>(Map.of("at", change.atNs() / 1e9));
        switch (change.key()) {
            case RATE -> keys.put("bits_per_second", (long) change.value());
            case RTT -> keys.put("rtt_us", Math.rint(change.value()) / 1e3);
            case LOSS, MARK -> keys.put(change.key().toString(), change.value());
            case EXTRA_RTT -> keys.put("extra_rtt_us", Math.rint(change.value()) / 1e3);
            case EXTRA_LOSS -> keys.put("extra_loss", change.value());
            case SOURCE -> keys.put("source_bits_per_second", offered((long) change.value()));
        }
        return keys;
    }

    private static LinkTotals link(Simulation run) {
        LinkCounts counts = run.link.counts;
        long drops = counts.queueDrops + counts.randomDrops + counts.policerDrops;
        return new LinkTotals(
                run.link.utilization(run.scenario.timeNs()),
                counts.arrivals,
                counts.queueDrops,
                counts.randomDrops,
                (double) drops / (double) Math.max(1, counts.arrivals),
                counts.marks,
                run.scenario.path().policedBitsPerSecond() == 0 ? null : counts.policerDrops,
                delays(counts.waitsNs));
    }

    private static FlowResult flow(SimFlow flow, long measuredNs) {
        FlowMeter meter = flow.meter;
        PacedFlow paced = flow instanceof PacedFlow each ? each : null;
        return new FlowResult(
                flow.kind,
                Math.round(meter.bitsPerSecond(measuredNs)),
                meter.cov(),
                meter.packetsSent,
                meter.packetsDelivered,
                paced == null ? null : paced.source.drops,
                paced == null ? null : delays(meter.delaysNs),
                paced == null ? null : paced.failure(),
                flow instanceof WebClient ? delays(meter.delaysNs) : null,
                flow instanceof MulticastFlow multicast ? multicast.rounds.summary() : null,
                flow instanceof UnicastFlow unicast ? unicast.live() : null,
                flow.intervals);
    }

    private static DelaySummary delays(Histogram ns) {
        LatencySummary us = LatencyFigures.of(ns, false, null);
        return new DelaySummary(us.count(), us.min(), us.p50(), us.p90(), us.p99(), us.p999(), us.max());
    }
}
