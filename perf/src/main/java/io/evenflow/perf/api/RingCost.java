package io.evenflow.perf.api;

import io.evenflow.Engine;
import io.evenflow.EngineSettings;
import io.evenflow.Flow;
import io.evenflow.Threading;
import io.evenflow.engine.pattern.Filler;
import io.evenflow.engine.tester.TesterAccess;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.linux.process.Affinity;
import io.evenflow.linux.xdp.MemoryNic;
import io.evenflow.perf.testbed.BenchMetric;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tfrc.core.settings.TestPlan;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicReference;

/**
 * Times a test's whole way through AF_XDP at each end, against rings in memory. One thread takes turns: it polls the
 * sending engine, does the NIC's work, and polls the receiving engine. Only the NIC's work is left out of the times.
 */
public final class RingCost {
    private static final long WARM_UP_NS = 3 * Workload.SECOND_NS;

    private final MemoryNic sendingNic = new MemoryNic(false);
    private final MemoryNic receivingNic = new MemoryNic(false);
    private final Engine sending = start(sendingNic);
    private final Engine receiving = start(receivingNic);
    private long sendingNs;
    private long receivingNs;

    private RingCost() {}

    private static Engine start(MemoryNic nic) {
        return TesterAccess.startOn(
                nic, EngineSettings.defaults().withThreading(Threading.CALLER).withAlwaysSpin(true));
    }

    public static void main(String[] args) {
        RingCost cost = new RingCost();
        try (Engine _ = cost.sending;
                Engine _ = cost.receiving) {
            cost.measure(Workload.parse(args));
        }
    }

    private void measure(Workload workload) {
        Affinity.pin(workload.senderCpu());
        FlowSettings test = TestLimits.with(
                        workload.settings().withGro(!Boolean.getBoolean("evenflow.noGro")),
                        new TestPlan(Duration.ZERO, Duration.ofHours(1), 0).with(TestPlan.Feature.INTERVALS, true))
                .withReportInterval(Duration.ofSeconds(1));
        AtomicReference<Flow> accepted = new AtomicReference<>();
        receiving.listen(workload.address(), request -> accepted.set(request.receive(request.settings(), Filler.SINK)));
        Flow sender = sending.openSender(workload.address(), test, Filler.SOURCE);
        run(WARM_UP_NS);
        Workload.requireNoFailure(sender);
        Flow receiver = Objects.requireNonNull(accepted.get());
        long sent = -sender.get(Counter.PACKETS_SENT);
        long received = -receiver.get(Counter.PACKETS_RECEIVED);
        run(workload.measuredNs());
        sent += sender.get(Counter.PACKETS_SENT);
        received += receiver.get(Counter.PACKETS_RECEIVED);
        Workload.requireNoFailure(sender);
        BenchMetric.SENDING_COST.print((double) sendingNs / (double) sent);
        BenchMetric.RECEIVING_COST.print((double) receivingNs / (double) received);
        BenchMetric.LOSS.print(100.0 * (double) (sent - received) / (double) sent);
    }

    private void run(long durationNs) {
        sendingNs = 0;
        receivingNs = 0;
        for (long nowNs = System.nanoTime(), endNs = nowNs + durationNs; nowNs < endNs; ) {
            nowNs = turn(nowNs);
        }
    }

    private long turn(long startNs) {
        sending.poll();
        sendingNs += System.nanoTime() - startNs;
        sendingNic.sendTo(receivingNic);
        long arrivedNs = System.nanoTime();
        receiving.poll();
        long endNs = System.nanoTime();
        receivingNs += endNs - arrivedNs;
        return endNs;
    }
}
