package io.evenflow.tools.sim.flow;

import io.evenflow.tfrc.send.PayloadReader;
import io.evenflow.tools.sim.network.EventScheduler;
import io.evenflow.tools.sim.scenario.SourceSettings;
import java.util.random.RandomGenerator;
import org.agrona.MutableDirectBuffer;
import org.agrona.collections.LongArrayQueue;

/**
 * An application that creates packets at a rate. They wait in a bounded queue, and one that finds it full is dropped.
 */
public final class TrafficSource implements PayloadReader {
    private static final long VARY_EVERY_NS = 500_000_000;

    private final EventScheduler scheduler;
    private final SourceSettings settings;
    private final int length;
    private final RandomGenerator random;
    private final Runnable onPacket;
    private final EventScheduler.EventTimer timer;
    private final long[] createdNs;

    /** The creation times of the packets that have been read and not yet sent. */
    private final LongArrayQueue unsentCreatedNs = new LongArrayQueue();

    private long onRate;
    private boolean readerWaits;
    private boolean started;
    private boolean on;
    private long periodEndNs;
    private double factor = 1;
    private long varyNs;
    private double lastCreatedNs = Double.NEGATIVE_INFINITY;
    private long created;
    private long taken;

    public long drops;

    TrafficSource(
            EventScheduler scheduler, SourceSettings settings, int length, RandomGenerator random, Runnable onPacket) {
        this.scheduler = scheduler;
        this.settings = settings;
        this.length = length;
        this.random = random;
        this.onPacket = onPacket;
        timer = scheduler.timer(this::run);
        createdNs = new long[settings.queuePackets()];
        onRate = settings.bitsPerSecond();
        varyNs = settings.variation() > 0 ? 0 : EventScheduler.NEVER;
    }

    public void setRate(long bitsPerSecond) {
        onRate = bitsPerSecond;
        timer.wakeBy(started ? 0 : EventScheduler.NEVER);
    }

    /** The application starts at the first read, which is as the connection opens. */
    @Override
    public int read(MutableDirectBuffer buffer, int offset, int maxLength) {
        if (!started) {
            started = true;
            timer.wakeBy(0);
        }
        readerWaits = !hasPacket();
        if (readerWaits) {
            return NONE;
        }
        unsentCreatedNs.addLong(taken < created ? createdNs[(int) (taken++ % createdNs.length)] : scheduler.nowNs());
        return maxLength;
    }

    @Override
    public boolean wakesWhenReady() {
        return true;
    }

    /** Removes and returns the creation time of the oldest packet that has been read. */
    long takeCreatedNs() {
        return unsentCreatedNs.pollLong();
    }

    private boolean hasPacket() {
        return taken < created || rate() == SourceSettings.BULK;
    }

    private long rate() {
        return on ? onRate : settings.offBitsPerSecond();
    }

    private void run() {
        long nowNs = scheduler.nowNs();
        if (nowNs >= periodEndNs) {
            on = !on;
            double meanNs = (double) (on ? settings.onNs() : settings.offNs());
            double scale = settings.randomPeriods() ? random.nextExponential() : 1;
            periodEndNs = meanNs == 0 ? EventScheduler.NEVER : nowNs + (long) (meanNs * scale);
        }
        if (nowNs >= varyNs) {
            factor = 1 + settings.variation() * random.nextDouble(-1, 1);
            varyNs = nowNs + VARY_EVERY_NS;
        }
        long nextNs = rate() == 0 || rate() == SourceSettings.BULK ? EventScheduler.NEVER : createIfDue(nowNs);
        timer.wakeBy(Math.min(nextNs, Math.min(periodEndNs, varyNs)));
        if (readerWaits && hasPacket()) {
            onPacket.run();
        }
    }

    /** Returns when the next packet is due. */
    private long createIfDue(long nowNs) {
        double gapNs = (double) length * Byte.SIZE * EventScheduler.SECOND_NS / ((double) rate() * factor);
        if (lastCreatedNs + gapNs <= (double) nowNs) {
            // Fractions of a nanosecond carry over, but idle time gives no credit.
            lastCreatedNs = Math.max(lastCreatedNs + gapNs, nowNs - 1.0);
            if (created - taken < createdNs.length) {
                createdNs[(int) (created++ % createdNs.length)] = nowNs;
            } else {
                drops++;
            }
        }
        return (long) Math.ceil(lastCreatedNs + gapNs);
    }
}
