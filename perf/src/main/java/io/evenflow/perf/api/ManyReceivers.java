package io.evenflow.perf.api;

import io.evenflow.Engine;
import io.evenflow.FlowRequest;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.linux.process.Affinity;
import io.evenflow.perf.testbed.BenchMetric;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.agrona.DirectBuffer;

/** Receives the flows of {@link ManySenders} on the main thread, and finds the one furthest from its rate. */
public final class ManyReceivers {
    private static final long OPEN_TIMEOUT_NS = 20 * Workload.SECOND_NS;

    private final Engine engine;
    private final List<ArrivalTimes> flows = new ArrayList<>();
    private boolean measuring;

    private final class ArrivalTimes implements PayloadHandler {
        private long count;
        private long firstNs;
        private long lastNs;

        @Override
        public void onPayload(DirectBuffer buffer, int offset, int length) {
            if (measuring) {
                lastNs = System.nanoTime();
                firstNs = count++ == 0 ? lastNs : firstNs;
            }
        }

        /**
         * Takes the rate from the gaps between packets, since one packet more or less is 0.5% of a short run. A pause
         * at the start or the end lowers the rate.
         */
        double errorPercent(double gapNs, long measuredNs) {
            double spanNs = Math.max((double) (lastNs - firstNs), (double) measuredNs - 2 * gapNs);
            return 100 * Math.abs((double) Math.max(count - 1, 0) * gapNs / spanNs - 1);
        }
    }

    private ManyReceivers(Engine engine) {
        this.engine = engine;
    }

    public static void main(String[] args) throws IOException, InterruptedException {
        Workload workload = Workload.parse(args);
        try (Engine engine = Workload.startPolled()) {
            ManyReceivers receivers = new ManyReceivers(engine);
            engine.listen(workload.address(), receivers::accept);
            engine.poll();
            ManySenders.warmUp(workload);
            receivers.measure(workload);
        }
    }

    private void accept(FlowRequest request) {
        flows.add(new ArrivalTimes());
        request.receive(request.settings(), flows.getLast());
    }

    private void measure(Workload workload) throws IOException {
        double emptyKib = Workload.residentKib();
        Affinity.pin(workload.receiverCpu());
        for (long endNs = System.nanoTime() + OPEN_TIMEOUT_NS; flows.size() < workload.flows(); engine.poll()) {
            if (System.nanoTime() > endNs) {
                throw new IOException("only " + flows.size() + " flows opened");
            }
        }
        Workload.poll(engine, ManySenders.SETTLE_NS);
        measuring = true;
        Workload.poll(engine, workload.measuredNs());
        measuring = false;
        Workload.poll(engine, ManySenders.LINGER_NS);
        BenchMetric.RECEIVER_RESIDENT.print((Workload.residentKib() - emptyKib) / workload.flows());
        double gapNs = workload.length() * 8e9 / (double) workload.bitsPerSecond();
        BenchMetric.WORST_RATE_ERROR.print(flows.stream()
                .mapToDouble(flow -> flow.errorPercent(gapNs, workload.measuredNs()))
                .max()
                .orElseThrow());
        Workload.poll(engine, ManySenders.LINGER_NS);
    }
}
