package io.evenflow.tools.sim;

import io.evenflow.sim.EventScheduler;
import io.evenflow.sim.Transmitter;
import io.evenflow.tfrc.core.send.PayloadReader;
import io.evenflow.tools.sim.scenario.SourceSettings;
import java.util.random.RandomGenerator;
import org.agrona.MutableDirectBuffer;
import org.agrona.collections.LongArrayQueue;

/**
 * An application that creates packets at a rate. They wait in a bounded queue, and one that finds it full is dropped.
 */
final class TrafficSource implements PayloadReader {
    private static final long VARY_EVERY_NS = 500_000_000;
    private static final int FRAMES_PER_SECOND = 30;

    /** An encoder hands a frame over in payloads of seven MPEG-TS packets. */
    private static final int FRAME_PAYLOAD = 1316;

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
    private final int payloadLength;
    private boolean hasLatency;
    private long entryNs;
    private int frame;
    private long nextFrameNs;
    private boolean readerWaits;
    private boolean started;
    private boolean on;
    private long periodEndNs;
    private double factor = 1;
    private long varyNs;
    private double lastCreatedNs = Double.NEGATIVE_INFINITY;
    private long created;
    private long taken;

    long drops;

    TrafficSource(
            EventScheduler scheduler,
            SourceSettings settings,
            int length,
            int headerLength,
            RandomGenerator random,
            Runnable onPacket) {
        payloadLength = Math.min(length - headerLength, settings.frames().isEmpty() ? length : FRAME_PAYLOAD);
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

    void setRate(long bitsPerSecond) {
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
        entryNs = taken < created ? createdNs[(int) (taken++ % createdNs.length)] : scheduler.nowNs();
        if (!hasLatency) {
            unsentCreatedNs.addLong(entryNs);
        }
        return Math.min(maxLength, payloadLength);
    }

    @Override
    public boolean becomeBacklog() {
        hasLatency = true;
        return onRate != SourceSettings.BULK || !settings.frames().isEmpty();
    }

    @Override
    public long entryNs() {
        return entryNs;
    }

    @Override
    public long backlogBytes() {
        return (created - taken) * payloadLength;
    }

    @Override
    public boolean wakesWhenReady() {
        return !hasPacket();
    }

    /**
     * Removes and returns the creation time of the oldest packet that has been read. With a latency, the packet carries
     * it.
     */
    long takeCreatedNs() {
        return hasLatency ? 0 : unsentCreatedNs.pollLong();
    }

    private boolean hasPacket() {
        return taken < created
                || (rate() == SourceSettings.BULK && settings.frames().isEmpty());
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
        nextNs = settings.frames().isEmpty() ? nextNs : createFrameIfDue(nowNs);
        timer.wakeBy(Math.min(nextNs, Math.min(periodEndNs, varyNs)));
        if (readerWaits && hasPacket()) {
            onPacket.run();
        }
    }

    /** Returns when the next packet is due. */
    private long createIfDue(long nowNs) {
        double gapNs = Transmitter.timeNs(length, (double) rate() * factor);
        if (lastCreatedNs + gapNs <= (double) nowNs) {
            // Fractions of a nanosecond carry over, but idle time gives no credit.
            lastCreatedNs = Math.max(lastCreatedNs + gapNs, nowNs - 1.0);
            create(nowNs);
        }
        return (long) Math.ceil(lastCreatedNs + gapNs);
    }

    /** Returns when the next frame of the trace is due. */
    private long createFrameIfDue(long nowNs) {
        if (nowNs >= nextFrameNs) {
            for (int i = Math.ceilDiv(settings.frames().get(frame), payloadLength); i > 0; i--) {
                create(nowNs);
            }
            frame = (frame + 1) % settings.frames().size();
            nextFrameNs = nowNs + EventScheduler.SECOND_NS / FRAMES_PER_SECOND;
        }
        return nextFrameNs;
    }

    private void create(long nowNs) {
        if (created - taken < createdNs.length) {
            createdNs[(int) (created++ % createdNs.length)] = nowNs;
        } else {
            drops++;
        }
    }
}
