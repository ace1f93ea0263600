package io.evenflow.tools.sim;

import java.util.ArrayDeque;
import java.util.function.LongSupplier;
import java.util.random.RandomGenerator;

/** A link with a rate, a queue, a delay and faults. The way back has the same delay, and no limit or fault. */
final class Bottleneck implements Hop {
    private static final int JITTER_BYTES = 1400;
    private static final int MAX_JITTER_PART_OF_RTT = 20;

    long bitsPerSecond;
    long rttNs;
    double loss;
    double mark;

    // What has happened since the omitted period.
    long arrivals;
    long queueDrops;
    long randomDrops;
    long marks;
    double busyNs;

    private final Timeline timeline;
    private final Packet.Pool pool = new Packet.Pool();
    private final PathSettings settings;
    private final RandomGenerator random;
    private final Red red;
    private final Hop onTime;
    private final Hop late;
    private final Hop back;
    private final Timeline.Timer timer;
    /** Its head is being transmitted. */
    private final ArrayDeque<Packet> queue = new ArrayDeque<>();

    private double freeNs;

    Bottleneck(Timeline timeline, PathSettings settings, RandomGenerator random) {
        this.timeline = timeline;
        this.settings = settings;
        this.random = random;
        bitsPerSecond = settings.bitsPerSecond();
        rttNs = settings.rttNs();
        loss = settings.loss();
        mark = settings.mark();
        red = new Red(settings.queuePackets(), random);
        onTime = new DelayLine(timeline, () -> rttNs / 2, pool::deliver);
        late = new DelayLine(timeline, () -> rttNs / 2 + settings.reorderDelayNs(), pool::deliver);
        back = new DelayLine(timeline, () -> rttNs / 2, pool::deliver);
        timer = timeline.timer(this::depart);
    }

    /**
     * Returns a new sender's way in. Its packets wait up to one packet's transmission time, because without that a
     * drop-tail queue favours whichever flow is in phase with its departures.
     */
    Route newRoute() {
        LongSupplier jitterNs = () -> (long)
                (random.nextDouble() * Math.min(transmissionNs(JITTER_BYTES), (double) rttNs / MAX_JITTER_PART_OF_RTT));
        return new Route(timeline, pool, new DelayLine(timeline, jitterNs, this), back);
    }

    void startMeasuring() {
        arrivals = 0;
        queueDrops = 0;
        randomDrops = 0;
        marks = 0;
        busyNs = unsentNs();
    }

    /** Returns the time spent transmitting since measuring began. */
    double transmittedNs() {
        return busyNs - unsentNs();
    }

    private double unsentNs() {
        return Math.max(0, freeNs - (double) timeline.nowNs());
    }

    @Override
    public void accept(Packet packet) {
        arrivals++;
        if (happens(loss)) {
            randomDrops++;
            pool.give(packet);
            return;
        }
        boolean capable = packet.ecn != Packet.NOT_ECT;
        boolean early = settings.discipline() != PathSettings.Discipline.DROP_TAIL && redSignals(packet);
        boolean markable = capable && settings.discipline() == PathSettings.Discipline.RED_ECN;
        if (queue.size() > settings.queuePackets() || (early && !markable)) {
            queueDrops++;
            pool.give(packet);
            return;
        }
        if (early || (capable && happens(mark))) {
            marks++;
            packet.ecn = Packet.CE;
        }
        queue.add(packet);
        if (queue.size() == 1) {
            freeNs = (double) timeline.nowNs();
            transmit();
        }
    }

    private boolean redSignals(Packet packet) {
        if (queue.isEmpty()) {
            red.onIdle(((double) timeline.nowNs() - freeNs) / transmissionNs(packet.length));
            freeNs = (double) timeline.nowNs();
        }
        return red.signals(Math.max(0, queue.size() - 1));
    }

    private void transmit() {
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
        return (double) bytes * Byte.SIZE * Timeline.SECOND_NS / (double) bitsPerSecond;
    }

    private boolean happens(double probability) {
        return probability > 0 && random.nextDouble() < probability;
    }
}
