package io.evenflow.perf.api;

import io.evenflow.Engine;
import io.evenflow.FlowRequest;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.linux.Affinity;
import io.evenflow.perf.lab.Metric;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.agrona.DirectBuffer;

/** Receives the flows of {@link ManySenders} on the main thread, and finds the one furthest from its rate. */
public final class ManyReceivers {
    private static final long OPEN_TIMEOUT_NS = 20 * Run.SECOND_NS;

    private final Engine engine;
    private final List<Arrivals> flows = new ArrayList<>();
    private boolean measuring;

    private final class Arrivals implements PayloadHandler {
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

        /** Counts whole gaps, since one packet more or less is 0.5% of a short run. Silence at either end counts. */
        double errorPercent(double gapNs, long measuredNs) {
            double spanNs = Math.max((double) (lastNs - firstNs), (double) measuredNs - 2 * gapNs);
            return 100 * Math.abs((double) Math.max(count - 1, 0) * gapNs / spanNs - 1);
        }
    }

    private ManyReceivers(Engine engine) {
        this.engine = engine;
    }

    public static void main(String[] args) throws IOException, InterruptedException {
        Run run = Run.parse(args);
        try (Engine engine = Run.startPolled()) {
            ManyReceivers receivers = new ManyReceivers(engine);
            engine.listen(run.address(), receivers::accept);
            engine.poll();
            ManySenders.warmUp(run);
            receivers.measure(run);
        }
    }

    private void accept(FlowRequest request) {
        flows.add(new Arrivals());
        request.receive(request.settings(), flows.getLast());
    }

    private void measure(Run run) throws IOException {
        Footprint empty = Footprint.take();
        Affinity.pin(run.receiverCpu());
        for (long endNs = System.nanoTime() + OPEN_TIMEOUT_NS; flows.size() < run.flows(); engine.poll()) {
            if (System.nanoTime() > endNs) {
                throw new IOException("only " + flows.size() + " flows opened");
            }
        }
        drive(ManySenders.SETTLE_NS);
        measuring = true;
        drive(run.measuredNs());
        measuring = false;
        drive(ManySenders.LINGER_NS);
        empty.printGrowth(run.flows(), Metric.RECEIVER_HEAP, Metric.RECEIVER_DIRECT, Metric.RECEIVER_RESIDENT);
        double gapNs = run.length() * 8e9 / (double) run.bitsPerSecond();
        Run.print(
                Metric.WORST_RATE_ERROR,
                flows.stream()
                        .mapToDouble(flow -> flow.errorPercent(gapNs, run.measuredNs()))
                        .max()
                        .orElseThrow());
        drive(ManySenders.LINGER_NS);
    }

    private void drive(long durationNs) {
        for (long endNs = System.nanoTime() + durationNs; System.nanoTime() < endNs; ) {
            engine.poll();
        }
    }
}
