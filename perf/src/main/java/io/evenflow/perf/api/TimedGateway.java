package io.evenflow.perf.api;

import com.sun.management.ThreadMXBean;
import io.evenflow.Engine;
import io.evenflow.EngineSettings;
import io.evenflow.Threading;
import io.evenflow.examples.AgentGateway;
import io.evenflow.perf.testbed.BenchMetric;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import org.HdrHistogram.Histogram;
import org.agrona.concurrent.Agent;
import org.agrona.concurrent.AgentRunner;
import org.agrona.concurrent.status.CountersManager;

/**
 * Runs the example gateway as its own main method does, and times each turn of its agents. Every call that the gateway
 * makes from its loop lies within one of those turns.
 */
public final class TimedGateway {
    /** What it prints on standard error once peers may call. */
    public static final String READY = "ready";

    private static final Duration WARM_UP = Duration.ofSeconds(5);
    private static final long MAX_TURN_NS = 60_000_000_000L;
    private static final Duration FIRST_PAYLOAD_WAIT = Duration.ofSeconds(20);

    /** The flows take their memory in this time after the first payload. */
    private static final Duration OPENING = Duration.ofSeconds(2);

    private final AgentGateway gateway;
    private final Histogram polls = new Histogram(MAX_TURN_NS, 2);
    private final Histogram arrivals = new Histogram(MAX_TURN_NS, 2);
    private final Histogram departures = new Histogram(MAX_TURN_NS, 2);
    private final Histogram statistics = new Histogram(MAX_TURN_NS, 2);

    /** Records the turns that did any work. The idle ones are many and short, and would hide the others. */
    private final class TimedAgent implements Agent {
        private final Agent agent;
        private final Histogram turns;

        TimedAgent(Agent agent, Histogram turns) {
            this.agent = agent;
            this.turns = turns;
        }

        @Override
        public int doWork() throws Exception {
            long came = gateway.arrivals();
            long went = gateway.departures();
            long startNs = System.nanoTime();
            int work = agent.doWork();
            long tookNs = System.nanoTime() - startNs;
            if (work > 0) {
                turns.recordValue(tookNs);
            }
            if (gateway.arrivals() != came) {
                arrivals.recordValue(tookNs);
            }
            if (gateway.departures() != went) {
                departures.recordValue(tookNs);
            }
            return work;
        }

        @Override
        public void onStart() {
            agent.onStart();
        }

        @Override
        public void onClose() {
            agent.onClose();
        }

        @Override
        public String roleName() {
            return agent.roleName();
        }
    }

    private TimedGateway(AgentGateway gateway) {
        this.gateway = gateway;
    }

    /** The arguments are the gateway's two addresses, and the seconds to measure. */
    public static void main(String[] args) throws InterruptedException {
        CountersManager counters = AgentGateway.newCounters();
        try (Engine engine = Engine.start(EngineSettings.defaults().withThreading(Threading.CALLER))) {
            engine.warmUp(WARM_UP);
            TimedGateway timed = new TimedGateway(new AgentGateway(engine, counters, args[0], args[1]));
            double bytesPerPayload;
            try (AgentRunner runner = timed.runnerOf(engine.agent(), engine.countersAgent(counters))) {
                AgentRunner.startOnThread(runner);
                System.err.println(READY);
                bytesPerPayload = timed.measureAllocation(Duration.ofSeconds(Long.parseLong(args[2])));
            }
            System.err.println(timed.gateway.payloads() + " payloads, " + timed.gateway.arrivals() + " peers, "
                    + timed.polls.getTotalCount() + " polls with work");
            BenchMetric.ALLOCATION.print(bytesPerPayload);
            print(timed.polls, BenchMetric.POLL_P999, BenchMetric.POLL_MAX);
            print(timed.arrivals, BenchMetric.ARRIVAL_P999, BenchMetric.ARRIVAL_MAX);
            print(timed.departures, BenchMetric.DEPARTURE_P999, BenchMetric.DEPARTURE_MAX);
            print(timed.statistics, BenchMetric.STATISTICS_P999, BenchMetric.STATISTICS_MAX);
        }
    }

    private AgentRunner runnerOf(Agent engine, Agent counters) {
        return AgentGateway.runnerOf(
                new TimedAgent(engine, polls),
                new TimedAgent(counters, statistics),
                new TimedAgent(gateway, statistics));
    }

    /** Returns what all threads allocate for each payload that comes in, however many outputs it goes to. */
    private double measureAllocation(Duration time) throws InterruptedException {
        ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
        for (long startNs = System.nanoTime(); gateway.payloads() == 0; Thread.sleep(10)) {
            if (System.nanoTime() - startNs > FIRST_PAYLOAD_WAIT.toNanos()) {
                throw new IllegalStateException("no encoder has sent anything");
            }
        }
        threads.getTotalThreadAllocatedBytes();
        Thread.sleep(OPENING);
        long payloads = gateway.payloads();
        long bytes = threads.getTotalThreadAllocatedBytes();
        Thread.sleep(time);
        return (double) (threads.getTotalThreadAllocatedBytes() - bytes) / (double) (gateway.payloads() - payloads);
    }

    private static void print(Histogram turns, BenchMetric percentile, BenchMetric maximum) {
        percentile.print(turns.getValueAtPercentile(99.9) / 1e3);
        maximum.print(turns.getMaxValue() / 1e3);
    }
}
