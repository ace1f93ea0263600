package io.evenflow.examples;

import io.evenflow.Engine;
import io.evenflow.FlowAcceptor;
import io.evenflow.Listener;
import io.evenflow.Offer;
import io.evenflow.Sender;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.PayloadKind;
import java.time.Duration;
import java.util.concurrent.TimeUnit;

/** A stand-in for a video encoder, which sizes each frame to the bitrate that its flow suggests. */
public final class AdaptiveSource {
    private static final int FRAMES_PER_SECOND = 50;
    private static final long FRAME_NS = TimeUnit.SECONDS.toNanos(1) / FRAMES_PER_SECOND;

    private static final int KEYFRAME_INTERVAL = FRAMES_PER_SECOND;

    /** A viewer notices a jump in quality, so the bitrate rises in small steps. */
    private static final double RISE_PER_FRAME = 1.05;

    private static final long MIN_BITS_PER_SECOND = 100_000;
    private static final long MAX_BITS_PER_SECOND = 50_000_000;

    /** Seven MPEG-TS packets. */
    private final byte[] slice = new byte[1316];

    private final Sender sender;
    private long bitsPerSecond;
    private long slicesRefused;
    private long pictures;

    AdaptiveSource(Sender sender, long firstBitsPerSecond) {
        this.sender = sender;
        this.bitsPerSecond = firstBitsPerSecond;
    }

    /** Streams over loopback for three seconds, starting at 500 kbit/s, on a flow capped at 20 Mbit/s. */
    public static void main(String[] args) throws InterruptedException {
        FlowSettings settings =
                FlowSettings.defaults().withMaxBitsPerSecond(20_000_000).withLatency(Duration.ofMillis(200));
        try (Engine engine = Engine.start();
                Listener listener =
                        engine.listen("tfrc://127.0.0.1:0", FlowAcceptor.receiving((buffer, offset, length) -> {}));
                Sender sender = engine.openSender(
                        "tfrc://127.0.0.1:" + listener.localAddress().getPort(), settings)) {
            sender.awaitOpen();
            AdaptiveSource source = new AdaptiveSource(sender, 500_000);
            for (int report = 0; report < 6; report++) {
                long bitrate = source.stream(FRAMES_PER_SECOND / 2);
                System.out.printf(
                        "encoding at %d kbit/s of %d allowed; %d slices refused, %d pictures dropped%n",
                        bitrate / 1000,
                        sender.allowedBitsPerSecond() / 1000,
                        source.slicesRefused,
                        sender.get(Counter.PICTURES_DROPPED));
            }
        }
    }

    /** Sends frames in real time, and returns the bitrate of the last. */
    long stream(int frames) throws InterruptedException {
        long dueNs = System.nanoTime();
        for (int frame = 0; frame < frames; frame++) {
            adapt();
            offerFrame((int) (bitsPerSecond / Byte.SIZE / FRAMES_PER_SECOND));
            dueNs += FRAME_NS;
            TimeUnit.NANOSECONDS.sleep(dueNs - System.nanoTime());
        }
        return bitsPerSecond;
    }

    /** Lowers the bitrate at once, and raises it slowly. */
    private void adapt() {
        // The gauge is 0 while no limit is known.
        double suggested = sender.get(Gauge.TARGET_BITS_PER_SECOND);
        double target = Math.min(suggested == 0 ? MAX_BITS_PER_SECOND : suggested, bitsPerSecond * RISE_PER_FRAME);
        bitsPerSecond = Math.clamp((long) target, MIN_BITS_PER_SECOND, MAX_BITS_PER_SECOND);
    }

    /** The whole frame goes into the queue at once, and the engine spaces its slices. */
    private void offerFrame(int frameBytes) {
        PayloadKind kind = pictures++ % KEYFRAME_INTERVAL == 0 ? PayloadKind.KEYFRAME_START : PayloadKind.PICTURE_START;
        for (int left = frameBytes; left > 0; left -= slice.length) {
            if (sender.offer(slice, 0, Math.min(left, slice.length), kind) != Offer.ACCEPTED) {
                slicesRefused++;
            }
            kind = PayloadKind.PICTURE_PART;
        }
    }
}
