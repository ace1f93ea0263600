package io.evenflow.tools.sim;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.FlowSettings;
import io.evenflow.sim.Bottleneck;
import io.evenflow.sim.EventScheduler;
import io.evenflow.sim.FlowMeter;
import io.evenflow.tools.sim.scenario.FlowMix;
import io.evenflow.tools.sim.scenario.Scenario;
import io.evenflow.tools.sim.scenario.ScheduledChange;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;

/** One run of a scenario: it builds the network, advances the clock, and samples the flows. */
public final class Simulation {
    final Scenario scenario;
    final EventScheduler scheduler = new EventScheduler();
    final Bottleneck link;
    /** TFRC first, then multicast, then bulk TCP, then the web clients. */
    final List<SimFlow> flows = new ArrayList<>();

    private final List<TrafficSource> sources = new ArrayList<>();
    private final List<ReceiverCluster> clusters = new ArrayList<>();
    private final SplittableRandom random;

    /**
     * Builds the network.
     *
     * @throws IllegalArgumentException if the run would take too long, or not fit the heap
     */
    public Simulation(Scenario scenario) {
        ResourceEstimate estimate = new ResourceEstimate(scenario);
        estimate.check();
        this.scenario = scenario;
        random = new SplittableRandom(scenario.seed());
        link = new Bottleneck(scheduler, scenario.path(), random.split());
        FlowMix mix = scenario.mix();
        for (int i = 0; i < mix.tfrc(); i++) {
            add(new UnicastFlow(link.newPath(), scenario, random.split()));
        }
        if (mix.group().receivers() > 0) {
            FlowSettings settings = scenario.flow()
                    .withCongestionControl(CongestionControl.TFMCC)
                    .withMaxBitsPerSecond(estimate.multicastBitsPerSecond());
            MulticastFlow multicast = new MulticastFlow(link.newPath(), scenario, settings, random.split());
            clusters.addAll(multicast.clusters);
            add(multicast);
        }
        for (int i = 0; i < mix.tcp() + mix.web(); i++) {
            long startNs = mix.tcpStartNs() + stagger();
            TcpTraffic flow = i < mix.tcp()
                    ? new TcpTraffic(link.newPath(), scenario, estimate.tcpWindow())
                    : new WebClient(link.newPath(), scenario, estimate.tcpWindow(), () -> link.rttNs, random.split());
            flows.add(flow);
            flow.startAt(startNs);
        }
        for (ScheduledChange change : scenario.changes()) {
            scheduler.at(change.atNs(), () -> apply(change));
        }
    }

    private void add(PacedFlow flow) {
        flows.add(flow);
        sources.add(flow.source);
        scheduler.at(stagger(), flow::start);
    }

    private long stagger() {
        return random.nextLong(scenario.mix().staggerNs() + 1);
    }

    private void apply(ScheduledChange change) {
        switch (change.key()) {
            case RATE -> link.bitsPerSecond = (long) change.value();
            case RTT -> link.rttNs = (long) change.value();
            case LOSS -> link.loss = change.value();
            case MARK -> link.mark = change.value();
            case EXTRA_RTT -> clusters.forEach(cluster -> cluster.extraRttNs = (long) change.value());
            case EXTRA_LOSS -> clusters.forEach(cluster -> cluster.extraLoss = change.value());
            case SOURCE -> sources.forEach(source -> source.setRate((long) change.value()));
        }
    }

    /** Runs to the end. */
    public void run() throws InterruptedException {
        runUntil(scenario.omitNs(), EventScheduler.NEVER);
        link.startMeasuring();
        flows.forEach(SimFlow::startMeasuring);
        runUntil(scenario.endNs(), scenario.omitNs() + FlowMeter.BIN_NS);
    }

    private void runUntil(long endNs, long firstBinEndNs) throws InterruptedException {
        long intervalNs = scenario.intervalNs();
        long sampleNs = intervalNs == 0 ? EventScheduler.NEVER : Math.min(endNs, scheduler.nowNs() + intervalNs);
        long binEndNs = firstBinEndNs;
        while (scheduler.nowNs() < endNs) {
            scheduler.runUntil(Math.min(endNs, Math.min(sampleNs, binEndNs)));
            if (scheduler.nowNs() == binEndNs) {
                flows.forEach(flow -> flow.meter.endBin());
                binEndNs += FlowMeter.BIN_NS;
            }
            if (scheduler.nowNs() == sampleNs) {
                flows.forEach(SimFlow::sample);
                sampleNs = Math.min(endNs, sampleNs + intervalNs);
            }
        }
    }
}
