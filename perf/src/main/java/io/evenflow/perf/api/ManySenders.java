package io.evenflow.perf.api;

import io.evenflow.Engine;
import io.evenflow.FlowAcceptor;
import io.evenflow.Listener;
import io.evenflow.Offer;
import io.evenflow.Sender;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.TfrcSettings;
import io.evenflow.linux.Affinity;
import io.evenflow.perf.lab.Metric;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/** Paces many flows on the main thread, keeps their queues full, and times the polls that do work. */
public final class ManySenders {
    /** Both ends measure from this long after the last flow has opened. */
    static final long SETTLE_NS = 3 * Run.SECOND_NS / 2;

    /** Both ends go on this long before and after they weigh themselves, so that neither disturbs the other. */
    static final long LINGER_NS = Run.SECOND_NS / 4;

    private static final long REFILL_NS = 50_000_000;
    private static final long WARM_UP_NS = 2 * Run.SECOND_NS;
    private static final int WARM_UP_FLOWS = 20;
    private static final long WARM_UP_BITS_PER_SECOND = 25_000_000;

    private final Engine engine;
    private final List<Sender> senders = new ArrayList<>();
    private final byte[] payload;
    private int next;
    private long refillNs;
    private long workNs;

    private ManySenders(Engine engine, String address, FlowSettings settings, int flows, byte[] payload)
            throws InterruptedException {
        this.engine = engine;
        this.payload = payload;
        while (senders.size() < flows) {
            senders.add(engine.openSender(address, settings));
            senders.getLast().awaitOpen();
        }
        refillNs = System.nanoTime();
    }

    public static void main(String[] args) throws IOException, InterruptedException {
        Run run = Run.parse(args);
        warmUp(run);
        try (Engine engine = Run.startPolled()) {
            Footprint empty = Footprint.take();
            Affinity.pin(run.senderCpu());
            ManySenders flows = new ManySenders(engine, run.address(), run.settings(), run.flows(), run.newPayload());
            flows.drive(SETTLE_NS);
            long packets = -flows.packetsSent();
            long workNs = flows.drive(run.measuredNs());
            packets += flows.packetsSent();
            flows.drive(LINGER_NS);
            flows.senders.forEach(Run::requireSound);
            empty.printGrowth(run.flows(), Metric.SENDER_HEAP, Metric.SENDER_DIRECT, Metric.SENDER_RESIDENT);
            Run.print(Metric.WORK_PER_PACKET, (double) workNs / 1e3 / (double) packets);
            flows.drive(LINGER_NS);
        }
    }

    /** Runs a few fast flows from an engine to itself, so that the code is as warm for 100 flows as for 1,000. */
    static void warmUp(Run run) throws InterruptedException {
        try (Engine engine = Run.startPolled()) {
            Listener listener = engine.listen("tfrc://127.0.0.1:0", FlowAcceptor.receiving((_, _, _) -> {}));
            String address = "tfrc://127.0.0.1:" + listener.localAddress().getPort();
            FlowSettings fast =
                    run.settings().withTfrc(TfrcSettings.defaults()).withMaxBitsPerSecond(WARM_UP_BITS_PER_SECOND);
            new ManySenders(engine, address, fast, WARM_UP_FLOWS, run.newPayload()).drive(WARM_UP_NS);
        }
        // The warm-up's queues are freed some time after a collection, and must not count against the real ones.
        System.gc();
        Thread.sleep(50);
    }

    private long packetsSent() {
        long packets = 0;
        for (Sender sender : senders) {
            packets += sender.get(Counter.PACKETS_SENT);
        }
        return packets;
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
            Offer result;
            do {
                result = sender.offer(payload);
            } while (result == Offer.ACCEPTED);
            next = (next + 1) % senders.size();
            refillNs += REFILL_NS / senders.size();
        }
    }
}
