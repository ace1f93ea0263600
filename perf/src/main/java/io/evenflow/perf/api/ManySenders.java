package io.evenflow.perf.api;

import io.evenflow.Engine;
import io.evenflow.FlowAcceptor;
import io.evenflow.Listener;
import io.evenflow.Offer;
import io.evenflow.Sender;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.linux.process.Affinity;
import io.evenflow.perf.testbed.BenchMetric;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/** Paces many flows on the main thread, keeps their queues from running dry, and times the polls that do work. */
public final class ManySenders {
    /** Both ends measure from this long after the last flow has opened. The JIT is busy until then. */
    static final long SETTLE_NS = 4 * Workload.SECOND_NS;

    /** Each end keeps running this long before and after it measures its memory, so as not to disturb the other. */
    static final long LINGER_NS = Workload.SECOND_NS / 4;

    private static final long REFILL_NS = 50_000_000;
    private static final long WARM_UP_NS = 2 * Workload.SECOND_NS;
    private static final int WARM_UP_FLOWS = 100;
    private static final long WARM_UP_BITS_PER_SECOND = 5_000_000;

    private final Engine engine;
    private final List<Sender> senders = new ArrayList<>();
    private final byte[] payload;
    private final long[] offered;
    private final long refillPeriodNs;
    private int next;
    private long refillNs;
    private long workNs;

    private ManySenders(Engine engine, String address, FlowSettings settings, int flows, Workload workload)
            throws InterruptedException {
        this.engine = engine;
        payload = workload.newPayload();
        offered = new long[flows];
        long gapNs = settings.datagramLength() * 8L * Workload.SECOND_NS / settings.maxBitsPerSecond();
        refillPeriodNs = Workload.QUEUED_PAYLOADS == 0 ? REFILL_NS : gapNs * Workload.QUEUED_PAYLOADS / 3;
        while (senders.size() < flows) {
            senders.add(engine.openSender(address, settings));
            senders.getLast().awaitOpen();
        }
        refillNs = System.nanoTime();
    }

    public static void main(String[] args) throws IOException, InterruptedException {
        Workload workload = Workload.parse(args);
        warmUp(workload);
        try (Engine engine = Workload.startPolled()) {
            double emptyKib = Workload.residentKib();
            Affinity.pin(workload.senderCpu());
            ManySenders flows =
                    new ManySenders(engine, workload.address(), workload.settings(), workload.flows(), workload);
            flows.drive(SETTLE_NS);
            long packets = -flows.packetsSent();
            long workNs = flows.drive(workload.measuredNs());
            packets += flows.packetsSent();
            flows.drive(LINGER_NS);
            flows.senders.forEach(Workload::requireNoFailure);
            BenchMetric.SENDER_RESIDENT.print((Workload.residentKib() - emptyKib) / workload.flows());
            BenchMetric.WORK_PER_PACKET.print((double) workNs / 1e3 / (double) packets);
            flows.drive(LINGER_NS);
        }
    }

    /** Runs some flows from an engine to itself, so that the code is warm however slow the real flows are. */
    static void warmUp(Workload workload) throws InterruptedException {
        try (Engine engine = Workload.startPolled()) {
            Listener listener = engine.listen("tfrc://127.0.0.1:0", FlowAcceptor.receiving((_, _, _) -> {}));
            String address = "tfrc://127.0.0.1:" + listener.localAddress().getPort();
            FlowSettings fast = workload.settings().withMaxBitsPerSecond(WARM_UP_BITS_PER_SECOND);
            new ManySenders(engine, address, fast, WARM_UP_FLOWS, workload).drive(WARM_UP_NS);
        }
        // The warm-up's queues are freed some time after a collection, and must not count against the real ones.
        System.gc();
        Thread.sleep(50);
    }

    private long packetsSent() {
        return senders.stream()
                .mapToLong(sender -> sender.get(Counter.PACKETS_SENT))
                .sum();
    }

    /** Returns the time spent in polls that did work. */
    private long drive(long durationNs) {
        workNs = 0;
        for (long endNs = System.nanoTime() + durationNs; System.nanoTime() < endNs; ) {
            turn();
        }
        return workNs;
    }

    private void turn() {
        long startNs = System.nanoTime();
        if (engine.poll() > 0) {
            workNs += System.nanoTime() - startNs;
        }
        if (startNs >= refillNs) {
            Sender sender = senders.get(next);
            long enough = Workload.QUEUED_PAYLOADS == 0
                    ? Long.MAX_VALUE
                    : sender.get(Counter.PAYLOADS_SENT) + Workload.QUEUED_PAYLOADS;
            while (offered[next] < enough && sender.offer(payload) == Offer.ACCEPTED) {
                offered[next]++;
            }
            next = (next + 1) % senders.size();
            refillNs += refillPeriodNs / senders.size();
        }
    }
}
