package io.evenflow.tools.sim;

import io.evenflow.tfrc.send.PayloadReader;
import java.util.random.RandomGenerator;
import org.agrona.MutableDirectBuffer;
import org.agrona.collections.LongArrayQueue;

/** An application that makes packets at a rate. They wait in a bounded queue, and one that finds it full is dropped. */
final class Source implements PayloadReader {
    private static final long VARY_EVERY_NS = 500_000_000;

    private final Timeline timeline;
    private final SourceSettings settings;
    private final int length;
    private final RandomGenerator random;
    private final Runnable onPacket;
    private final Timeline.Timer timer;
    private final long[] madeNs;

    /** When each packet was made that has been read, and not yet sent. */
    private final LongArrayQueue unsentMadeNs = new LongArrayQueue();

    private long onRate;
    private boolean readerWaits;
    private boolean started;
    private boolean on;
    private long periodEndNs;
    private double factor = 1;
    private long varyNs;
    private double lastMadeNs = Double.NEGATIVE_INFINITY;
    private long made;
    private long taken;

    long drops;

    Source(Timeline timeline, SourceSettings settings, int length, RandomGenerator random, Runnable onPacket) {
        this.timeline = timeline;
        this.settings = settings;
        this.length = length;
        this.random = random;
        this.onPacket = onPacket;
        timer = timeline.timer(this::run);
        madeNs = new long[settings.queuePackets()];
        onRate = settings.bitsPerSecond();
        varyNs = settings.variation() > 0 ? 0 : Timeline.NEVER;
    }

    void setRate(long bitsPerSecond) {
        onRate = bitsPerSecond;
        timer.wakeBy(started ? 0 : Timeline.NEVER);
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
        unsentMadeNs.addLong(taken < made ? madeNs[(int) (taken++ % madeNs.length)] : timeline.nowNs());
        return maxLength;
    }

    @Override
    public boolean wakesWhenReady() {
        return true;
    }

    /** Returns when the oldest packet that has been read was made, and forgets it. */
    long takeMadeNs() {
        return unsentMadeNs.pollLong();
    }

    private boolean hasPacket() {
        return taken < made || rate() == SourceSettings.BULK;
    }

    private long rate() {
        return on ? onRate : settings.offBitsPerSecond();
    }

    private void run() {
        long nowNs = timeline.nowNs();
        if (nowNs >= periodEndNs) {
            on = !on;
            double meanNs = (double) (on ? settings.onNs() : settings.offNs());
            double scale = settings.randomPeriods() ? random.nextExponential() : 1;
            periodEndNs = meanNs == 0 ? Timeline.NEVER : nowNs + (long) (meanNs * scale);
        }
        if (nowNs >= varyNs) {
            factor = 1 + settings.variation() * random.nextDouble(-1, 1);
            varyNs = nowNs + VARY_EVERY_NS;
        }
        long nextNs = rate() == 0 || rate() == SourceSettings.BULK ? Timeline.NEVER : makeIfDue(nowNs);
        timer.wakeBy(Math.min(nextNs, Math.min(periodEndNs, varyNs)));
        if (readerWaits && hasPacket()) {
            onPacket.run();
        }
    }

    /** Returns when the next packet is due. */
    private long makeIfDue(long nowNs) {
        double gapNs = (double) length * Byte.SIZE * Timeline.SECOND_NS / ((double) rate() * factor);
        if (lastMadeNs + gapNs <= (double) nowNs) {
            // Fractions of a nanosecond carry over, but a pause earns nothing.
            lastMadeNs = Math.max(lastMadeNs + gapNs, nowNs - 1.0);
            if (made - taken < madeNs.length) {
                madeNs[(int) (made++ % madeNs.length)] = nowNs;
            } else {
                drops++;
            }
        }
        return (long) Math.ceil(lastMadeNs + gapNs);
    }
}
