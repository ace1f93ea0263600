package io.evenflow.tools.sim;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.FlowSettings;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;

/** One run of a scenario: it builds the network, turns the clock, and reads the meters. */
public final class Simulation {
    final Scenario scenario;
    final Timeline timeline = new Timeline();
    final Bottleneck link;
    /** TFRC first, then multicast, then bulk TCP, then the web clients. */
    final List<SimFlow> flows = new ArrayList<>();

    private final List<Source> sources = new ArrayList<>();
    private final Branch.Trouble trouble = new Branch.Trouble();
    private final SplittableRandom random;

    /**
     * Builds the network.
     *
     * @throws IllegalArgumentException if the run would take too long, or not fit the heap
     */
    public Simulation(Scenario scenario) {
        Budget budget = new Budget(scenario);
        budget.check();
        this.scenario = scenario;
        random = new SplittableRandom(scenario.seed());
        link = new Bottleneck(timeline, scenario.path(), random.split());
        Population population = scenario.population();
        for (int i = 0; i < population.tfrc(); i++) {
            add(new UnicastFlow(link.newRoute(), scenario.wire(), scenario.flow(), scenario.source(), random.split()));
        }
        if (population.audience().receivers() > 0) {
            FlowSettings settings = scenario.flow()
                    .withCongestionControl(CongestionControl.TFMCC)
                    .withMaxBitsPerSecond(budget.multicastBitsPerSecond());

            add(new TfmccFlow(
                    link.newRoute(), settings, scenario.source(), population.audience(), trouble, random.split()));
        }
        for (int i = 0; i < population.tcp() + population.web(); i++) {
            TcpFlow flow = new TcpFlow(
                    link.newRoute(), scenario.tcpLength(), scenario.flow().ecn(), budget.tcpWindow());
            flows.add(flow);
            long startNs = population.tcpStartNs() + stagger();
            if (i < population.tcp()) {
                timeline.timer(flow::start).wakeBy(startNs);
            } else {
                long segments = Math.ceilDiv(population.webBytes(), scenario.tcpLength());
                new WebClient(flow, segments, () -> link.rttNs, random.split()).askAt(startNs);
            }
        }
        for (Change change : scenario.changes()) {
            timeline.timer(() -> apply(change)).wakeBy(change.atNs());
        }
    }

    private void add(PacedFlow flow) {
        flows.add(flow);
        sources.add(flow.source);
        timeline.timer(flow::start).wakeBy(stagger());
    }

    private long stagger() {
        return random.nextLong(scenario.population().staggerNs() + 1);
    }

    private void apply(Change change) {
        switch (change.key()) {
            case RATE -> link.bitsPerSecond = (long) change.value();
            case RTT -> link.rttNs = (long) change.value();
            case LOSS -> link.loss = change.value();
            case MARK -> link.mark = change.value();
            case EXTRA_RTT -> trouble.rttNs = (long) change.value();
            case EXTRA_LOSS -> trouble.loss = change.value();
            case SOURCE -> sources.forEach(source -> source.setRate((long) change.value()));
        }
    }

    /** Runs to the end. */
    public void run() throws InterruptedException {
        runUntil(scenario.omitNs(), Timeline.NEVER);
        link.startMeasuring();
        flows.forEach(SimFlow::startMeasuring);
        runUntil(scenario.endNs(), scenario.omitNs() + Meter.BIN_NS);
    }

    private void runUntil(long endNs, long firstBinEndNs) throws InterruptedException {
        long intervalNs = scenario.intervalNs();
        long sampleNs = intervalNs == 0 ? Timeline.NEVER : Math.min(endNs, timeline.nowNs() + intervalNs);
        long binEndNs = firstBinEndNs;
        while (timeline.nowNs() < endNs) {
            timeline.runUntil(Math.min(endNs, Math.min(sampleNs, binEndNs)));
            if (timeline.nowNs() == binEndNs) {
                flows.forEach(flow -> flow.meter.endBin());
                binEndNs += Meter.BIN_NS;
            }
            if (timeline.nowNs() == sampleNs) {
                flows.forEach(SimFlow::sample);
                sampleNs = Math.min(endNs, sampleNs + intervalNs);
            }
        }
    }

    double utilisation() {
        return Math.clamp(link.transmittedNs() / (double) scenario.timeNs(), 0, 1);
    }

    double dropRate() {
        return (double) (link.queueDrops + link.randomDrops) / (double) Math.max(1, link.arrivals);
    }

    boolean isWeb(int index) {
        return index >= scenario.population().paced() + scenario.population().tcp();
    }
}
