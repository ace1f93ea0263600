package io.evenflow.perf.api;

import io.evenflow.Engine;
import io.evenflow.Flow;
import io.evenflow.Offer;
import io.evenflow.Sender;
import io.evenflow.flow.Counter;
import io.evenflow.linux.process.Affinity;
import io.evenflow.perf.testbed.BenchMetric;
import java.lang.management.ManagementFactory;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicReference;

/** Keeps one flow's queue full from the main thread, which also drives the receiver. */
public final class OfferRate {
    private static final long WARM_UP_NS = 3 * Workload.SECOND_NS;
    private static final int OFFERS_PER_POLL = 64;

    private final Engine receiving;
    private final Sender sender;
    private final byte[] payload;

    private OfferRate(Engine receiving, Sender sender, byte[] payload) {
        this.receiving = receiving;
        this.sender = sender;
        this.payload = payload;
    }

    public static void main(String[] args) {
        Workload workload = Workload.parse(args);
        try (Engine sending = Engine.start(workload.pinned());
                Engine receiving = Workload.startPolled()) {
            Affinity.pin(workload.receiverCpu());
            AtomicReference<Flow> accepted = new AtomicReference<>();
            receiving.listen(
                    workload.address(), request -> accepted.set(request.receive(request.settings(), (_, _, _) -> {})));
            OfferRate producer = new OfferRate(
                    receiving, sending.openSender(workload.address(), workload.settings()), workload.newPayload());
            producer.produce(WARM_UP_NS);
            Workload.requireNoFailure(producer.sender);
            producer.measure(Objects.requireNonNull(accepted.get()), workload.measuredNs());
        }
    }

    private void measure(Flow receiver, long durationNs) {
        var threads = (com.sun.management.ThreadMXBean) ManagementFactory.getThreadMXBean();
        long pacer = Thread.getAllStackTraces().keySet().stream()
                .filter(thread -> thread.getName().equals("evenflow-pacer"))
                .findAny()
                .orElseThrow()
                .threadId();
        // The look-ups above kept the receiver waiting, so let the flow recover.
        produce(Workload.SECOND_NS / 2);

        long pacerBytes = -threads.getThreadAllocatedBytes(pacer);
        long producerBytes = -threads.getCurrentThreadAllocatedBytes();
        long bytes = -receiver.get(Counter.BYTES_RECEIVED);
        long packets = -receiver.get(Counter.PACKETS_RECEIVED);
        long lost = -receiver.get(Counter.PACKETS_LOST);
        long tookNs = -System.nanoTime();
        produce(durationNs);
        tookNs += System.nanoTime();
        producerBytes += threads.getCurrentThreadAllocatedBytes();
        pacerBytes += threads.getThreadAllocatedBytes(pacer);
        bytes += receiver.get(Counter.BYTES_RECEIVED);
        packets += receiver.get(Counter.PACKETS_RECEIVED);
        lost += receiver.get(Counter.PACKETS_LOST);

        Workload.requireNoFailure(sender);
        BenchMetric.RATE.print(8.0 * (double) bytes / (double) tookNs);
        BenchMetric.LOSS.print(100.0 * (double) lost / (double) (packets + lost));
        BenchMetric.PRODUCER_ALLOCATION.print((double) producerBytes / (double) packets);
        BenchMetric.PACER_ALLOCATION.print((double) pacerBytes / (double) packets);
    }

    private void produce(long durationNs) {
        for (long endNs = System.nanoTime() + durationNs; System.nanoTime() < endNs; ) {
            turn();
        }
    }

    private void turn() {
        int offers = 0;
        while (offers < OFFERS_PER_POLL && sender.offer(payload) == Offer.ACCEPTED) {
            offers++;
        }
        receiving.poll();
    }
}
