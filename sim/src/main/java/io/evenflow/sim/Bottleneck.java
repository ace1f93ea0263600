package io.evenflow.sim;

import java.util.ArrayDeque;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import java.util.random.RandomGenerator;
import org.HdrHistogram.Histogram;

/**
 * A link with a rate, a queue, a delay and faults. The return path has only the same delay and jitter, and a loss of
 * its own.
 */
public final class Bottleneck {
    private static final int JITTER_BYTES = 1400;
    private static final int MAX_JITTER_PART_OF_RTT = 20;

    public long bitsPerSecond;
    public long rttNs;
    public double loss;
    public double mark;

    public LinkCounts counts = new LinkCounts();

    private final EventScheduler scheduler;
    private final PacketPool pool = new PacketPool();
    private final PathSettings settings;
    private final RandomGenerator random;
    private final RandomEarlyDetection red;
    private final RandomLoss randomLoss;
    private final Policer policer;
    private final Transmitter transmitter = new Transmitter();
    private final Consumer<SimPacket> onTime;
    private final Consumer<SimPacket> late;
    private final Consumer<SimPacket> back;
    private final EventScheduler.EventTimer timer;
    /** The packet at the head is being transmitted. */
    private final ArrayDeque<SimPacket> queue = new ArrayDeque<>();

    /** What the link has met since the omitted period. */
    public static final class LinkCounts {
        public final Histogram waitsNs = FlowMeter.newHistogram();
        public long arrivals;
        public long queueDrops;
        public long randomDrops;
        public long policerDrops;
        public long marks;
        private double busyNs;
    }

    public Bottleneck(EventScheduler scheduler, PathSettings settings, RandomGenerator random) {
        this.scheduler = scheduler;
        this.settings = settings;
        this.random = random;
        bitsPerSecond = settings.bitsPerSecond();
        rttNs = settings.rttNs();
        loss = settings.loss();
        mark = settings.mark();
        red = new RandomEarlyDetection(settings.queuePackets(), random);
        randomLoss = new RandomLoss(random);
        policer = new Policer(settings.policerBucketBytes());
        Consumer<SimPacket> end = settings.batchNs() == 0
                ? pool::deliver
                : new DelayLine(scheduler, () -> Math.floorMod(-scheduler.nowNs(), settings.batchNs()), pool::deliver);
        onTime = new DelayLine(scheduler, this::oneWayNs, settings.jitterReorders(), end);
        late = new DelayLine(scheduler, () -> oneWayNs() + settings.reorderDelayNs(), settings.jitterReorders(), end);
        back = new DelayLine(scheduler, this::oneWayNs, settings.jitterReorders(), packet -> {
            if (happens(settings.returnLoss())) {
                pool.release(packet);
            } else {
                pool.deliver(packet);
            }
        });
        timer = scheduler.timer(this::depart);
    }

    private long oneWayNs() {
        long jitterNs = settings.jitterNs();
        return rttNs / 2 + (jitterNs == 0 ? 0 : random.nextLong(jitterNs));
    }

    /**
     * Returns a path for a new flow. Its packets wait up to one packet's transmission time, because without that a
     * drop-tail queue favours whichever flow is in phase with its departures.
     */
    public DuplexPath newPath() {
        LongSupplier jitterNs = () -> (long)
                (random.nextDouble() * Math.min(transmissionNs(JITTER_BYTES), (double) rttNs / MAX_JITTER_PART_OF_RTT));
        FlowMeter meter = new FlowMeter();
        Consumer<SimPacket> entrance = packet -> {
            boolean isData = packet.control == null;
            meter.congestionDrops += overflows(packet) && isData ? 1 : 0;
        };
        return new DuplexPath(scheduler, pool, new DelayLine(scheduler, jitterNs, entrance), back, meter);
    }

    public void startMeasuring() {
        counts = new LinkCounts();
        counts.busyNs = transmitter.backlogNs(scheduler.nowNs());
    }

    /** Returns the share of the measured period, which had this length, in which the link was sending. */
    public double utilization(long measuredNs) {
        return Math.clamp((counts.busyNs - transmitter.backlogNs(scheduler.nowNs())) / (double) measuredNs, 0, 1);
    }

    /** Takes a packet, and returns whether the policer or the queue dropped it. */
    private boolean overflows(SimPacket packet) {
        counts.arrivals++;
        if (randomLoss.drops(loss, settings.lossBurst())) {
            counts.randomDrops++;
            pool.release(packet);
            return false;
        }
        if (policer.drops(packet.length, (double) settings.policedBitsPerSecond(), scheduler.nowNs())) {
            counts.policerDrops++;
            pool.release(packet);
            return true;
        }
        boolean capable = packet.ecn != SimPacket.NOT_ECT;
        boolean early = settings.discipline() != PathSettings.Discipline.DROP_TAIL && redSignals(packet);
        boolean markable = capable && settings.discipline() == PathSettings.Discipline.RED_ECN;
        if (queue.size() > settings.queuePackets() || (early && !markable)) {
            counts.queueDrops++;
            pool.release(packet);
            return true;
        }
        if (early || (capable && happens(mark))) {
            counts.marks++;
            packet.ecn = SimPacket.CE;
        }
        packet.timeNs = scheduler.nowNs();
        queue.add(packet);
        if (queue.size() == 1) {
            transmit(scheduler.nowNs());
        }
        return false;
    }

    private boolean redSignals(SimPacket packet) {
        if (queue.isEmpty()) {
            red.onIdle(transmitter.takeIdleNs(scheduler.nowNs()) / transmissionNs(packet.length));
        }
        return red.signals(Math.max(0, queue.size() - 1));
    }

    private void transmit(long readyNs) {
        SimPacket packet = queue.element();
        counts.waitsNs.recordValue(scheduler.nowNs() - packet.timeNs);
        counts.busyNs += transmissionNs(packet.length);
        timer.wakeBy(transmitter.send(readyNs, packet.length, (double) bitsPerSecond));
    }

    private void depart() {
        (happens(settings.reorder()) ? late : onTime).accept(queue.remove());
        if (!queue.isEmpty()) {
            transmit(0); // It has waited, so it follows with no gap.
        }
    }

    private double transmissionNs(int bytes) {
        return Transmitter.timeNs(bytes, (double) bitsPerSecond);
    }

    private boolean happens(double probability) {
        return probability > 0 && random.nextDouble() < probability;
    }
}
