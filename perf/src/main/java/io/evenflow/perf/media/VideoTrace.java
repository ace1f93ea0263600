package io.evenflow.perf.media;

import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.DatagramChannel;
import java.nio.charset.StandardCharsets;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;

/**
 * Plays a trace of an encoder's frames as the encoder hands them over: each at once, as datagrams. Each datagram has
 * its number and its time. The trace repeats.
 */
public final class VideoTrace {
    public static final int DATAGRAM_BYTES = 1316;
    static final int FRAMES_PER_SECOND = 30;

    private final int[] frameBytes;
    private final ByteBuffer datagram = ByteBuffer.allocateDirect(DATAGRAM_BYTES);
    private int nextFrame;
    private long nextNumber;

    /** Reads {@code camera}, which is 6 Mbit/s, or {@code slides}, a still picture with keyframes of 452 kB. */
    VideoTrace(String name) throws IOException {
        try (InputStream in = Objects.requireNonNull(VideoTrace.class.getResourceAsStream(name + ".txt"))) {
            frameBytes = new String(in.readAllBytes(), StandardCharsets.US_ASCII)
                    .lines()
                    .mapToInt(Integer::parseInt)
                    .toArray();
        }
    }

    /** Plays a trace, named by the first argument, for so many seconds to a local port. */
    public static void main(String[] args) throws IOException, InterruptedException {
        VideoTrace trace = new VideoTrace(args[0]);
        try (DatagramChannel out = DatagramChannel.open()) {
            out.connect(new InetSocketAddress(InetAddress.getLoopbackAddress(), Integer.parseInt(args[2])));
            long startNs = System.nanoTime();
            for (int frame = 0; frame < Integer.parseInt(args[1]) * FRAMES_PER_SECOND; frame++) {
                awaitFrame(startNs, frame);
                trace.sendFrame(out);
            }
        }
    }

    static void awaitFrame(long startNs, int frame) throws InterruptedException {
        TimeUnit.NANOSECONDS.sleep(startNs + frame * 1_000_000_000L / FRAMES_PER_SECOND - System.nanoTime());
    }

    /** Sends the next frame, and returns how many datagrams it took. */
    int sendFrame(DatagramChannel out) throws IOException {
        int datagrams = datagramsIn(nextFrame++);
        for (int i = 0; i < datagrams; i++) {
            out.write(datagram.clear().putLong(0, nextNumber++).putLong(Long.BYTES, System.nanoTime()));
        }
        return datagrams;
    }

    private int datagramsIn(int frame) {
        return Math.ceilDiv(frameBytes[frame % frameBytes.length], DATAGRAM_BYTES);
    }

    long datagramsInFirst(int seconds) {
        return IntStream.range(0, seconds * FRAMES_PER_SECOND)
                .mapToLong(this::datagramsIn)
                .sum();
    }
}
