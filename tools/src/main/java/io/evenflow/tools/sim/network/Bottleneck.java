package io.evenflow.tools.sim.network;

import io.evenflow.tools.result.model.SimResult.DelaySummary;
import io.evenflow.tools.result.model.SimResult.LinkTotals;
import io.evenflow.tools.sim.scenario.Impairments;
import io.evenflow.tools.sim.scenario.PathSettings;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import java.util.random.RandomGenerator;
import org.HdrHistogram.Histogram;

/**
 * A link with a rate, a queue, a delay and faults. The return path has only the same delay and jitter, and a loss of
 * its own.
 */
public final class Bottleneck implements Consumer<SimPacket> {
    private static final int JITTER_BYTES = 1400;
    private static final int MAX_JITTER_PART_OF_RTT = 20;

    public long bitsPerSecond;
    public long rttNs;
    public double loss;
    public double mark;

    // Totals since the omitted period.
    private long arrivals;
    private long queueDrops;
    private long randomDrops;
    private long policerDrops;
    private long marks;
    private double busyNs;
    private final Histogram waitsNs = new Histogram(1_000, Duration.ofDays(2).toNanos(), 2);

    private final EventScheduler scheduler;
    private final PacketPool pool = new PacketPool();
    private final PathSettings settings;
    private final RandomGenerator random;
    private final RandomEarlyDetection red;
    private final RandomLoss randomLoss;
    private final Policer policer;
    private final Consumer<SimPacket> onTime;
    private final Consumer<SimPacket> late;
    private final Consumer<SimPacket> back;
    private final EventScheduler.EventTimer timer;
    /** The packet at the head is being transmitted. */
    private final ArrayDeque<SimPacket> queue = new ArrayDeque<>();

    private double freeNs;

    public Bottleneck(EventScheduler scheduler, PathSettings settings, RandomGenerator random) {
        this.scheduler = scheduler;
        this.settings = settings;
        this.random = random;
        bitsPerSecond = settings.bitsPerSecond();
        rttNs = settings.rttNs();
        loss = settings.loss();
        mark = settings.mark();
        red = new RandomEarlyDetection(settings.queuePackets(), random);
        Impairments impairments = settings.impairments();
        randomLoss = new RandomLoss(random, impairments.lossBurst());
        policer = new Policer(impairments.policedBitsPerSecond(), impairments.policerBucketBytes());
        Consumer<SimPacket> end = impairments.batchNs() == 0
                ? pool::deliver
                : new DelayLine(
                        scheduler, () -> Math.floorMod(-scheduler.nowNs(), impairments.batchNs()), pool::deliver);
        onTime = new DelayLine(scheduler, this::oneWayNs, impairments.jitterReorders(), end);
        late = new DelayLine(
                scheduler, () -> oneWayNs() + settings.reorderDelayNs(), impairments.jitterReorders(), end);
        back = new DelayLine(scheduler, this::oneWayNs, impairments.jitterReorders(), packet -> {
            if (happens(settings.returnLoss())) {
                pool.release(packet);
            } else {
                pool.deliver(packet);
            }
        });
        timer = scheduler.timer(this::depart);
    }

    private long oneWayNs() {
        long jitterNs = settings.impairments().jitterNs();
        return rttNs / 2 + (jitterNs == 0 ? 0 : random.nextLong(jitterNs));
    }

    /**
     * Returns a path for a new flow. Its packets wait up to one packet's transmission time, because without that a
     * drop-tail queue favours whichever flow is in phase with its departures.
     */
    public DuplexPath newPath() {
        LongSupplier jitterNs = () -> (long)
                (random.nextDouble() * Math.min(transmissionNs(JITTER_BYTES), (double) rttNs / MAX_JITTER_PART_OF_RTT));
        long[] drops = {0};
        Consumer<SimPacket> entrance = packet -> {
            boolean isData = packet.control == null;
            drops[0] += overflows(packet) && isData ? 1 : 0;
        };
        return new DuplexPath(scheduler, pool, new DelayLine(scheduler, jitterNs, entrance), back, () -> drops[0]);
    }

    public void startMeasuring() {
        arrivals = 0;
        queueDrops = 0;
        randomDrops = 0;
        policerDrops = 0;
        waitsNs.reset();
        marks = 0;
        busyNs = unsentNs();
    }

    /** Returns the totals of the measured period, which had this length. */
    public LinkTotals totals(long measuredNs) {
        double utilization = Math.clamp((busyNs - unsentNs()) / (double) measuredNs, 0, 1);
        double dropRate = (double) (queueDrops + randomDrops + policerDrops) / (double) Math.max(1, arrivals);
        return new LinkTotals(
                utilization,
                arrivals,
                queueDrops,
                randomDrops,
                dropRate,
                marks,
                settings.impairments().policedBitsPerSecond() == 0 ? null : policerDrops,
                DelaySummary.of(waitsNs));
    }

    private double unsentNs() {
        return Math.max(0, freeNs - (double) scheduler.nowNs());
    }

    @Override
    public void accept(SimPacket packet) {
        overflows(packet);
    }

    /** Takes a packet, and returns whether the policer or the queue dropped it. */
    private boolean overflows(SimPacket packet) {
        arrivals++;
        if (randomLoss.drops(loss)) {
            randomDrops++;
            pool.release(packet);
            return false;
        }
        if (policer.drops(packet.length, scheduler.nowNs())) {
            policerDrops++;
            pool.release(packet);
            return true;
        }
        boolean capable = packet.ecn != SimPacket.NOT_ECT;
        boolean early = settings.discipline() != PathSettings.Discipline.DROP_TAIL && redSignals(packet);
        boolean markable = capable && settings.discipline() == PathSettings.Discipline.RED_ECN;
        if (queue.size() > settings.queuePackets() || (early && !markable)) {
            queueDrops++;
            pool.release(packet);
            return true;
        }
        if (early || (capable && happens(mark))) {
            marks++;
            packet.ecn = SimPacket.CE;
        }
        packet.timeNs = scheduler.nowNs();
        queue.add(packet);
        if (queue.size() == 1) {
            freeNs = (double) scheduler.nowNs();
            transmit();
        }
        return false;
    }

    private boolean redSignals(SimPacket packet) {
        if (queue.isEmpty()) {
            red.onIdle(((double) scheduler.nowNs() - freeNs) / transmissionNs(packet.length));
            freeNs = (double) scheduler.nowNs();
        }
        return red.signals(Math.max(0, queue.size() - 1));
    }

    private void transmit() {
        waitsNs.recordValue(scheduler.nowNs() - queue.element().timeNs);
        double takesNs = transmissionNs(queue.element().length);
        busyNs += takesNs;
        freeNs += takesNs;
        timer.wakeBy((long) Math.ceil(freeNs));
    }

    private void depart() {
        (happens(settings.reorder()) ? late : onTime).accept(queue.remove());
        if (!queue.isEmpty()) {
            transmit();
        }
    }

    private double transmissionNs(int bytes) {
        return (double) bytes * Byte.SIZE * EventScheduler.SECOND_NS / (double) bitsPerSecond;
    }

    private boolean happens(double probability) {
        return probability > 0 && random.nextDouble() < probability;
    }
}
