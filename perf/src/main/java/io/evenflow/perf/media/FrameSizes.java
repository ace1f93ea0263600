package io.evenflow.perf.media;

import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.util.Objects;
import java.util.stream.IntStream;

/** A trace of an encoder's frames, which it hands over whole, as datagrams. It repeats. */
public final class FrameSizes {
    public static final int DATAGRAM_BYTES = 1316;
    public static final int FRAMES_PER_SECOND = 30;

    private final int[] frameBytes;

    /** Reads {@code camera}, which is 6 Mbit/s, or {@code slides}, a still picture with keyframes of 452 kB. */
    public FrameSizes(String name) throws IOException {
        try (InputStream in = Objects.requireNonNull(FrameSizes.class.getResourceAsStream(name + ".txt"))) {
            frameBytes = new String(in.readAllBytes(), StandardCharsets.US_ASCII)
                    .lines()
                    .mapToInt(Integer::parseInt)
                    .toArray();
        }
    }

    public int datagramsIn(int frame) {
        return Math.ceilDiv(frameBytes[frame % frameBytes.length], DATAGRAM_BYTES);
    }

    long datagramsInFirst(int seconds) {
        return IntStream.range(0, seconds * FRAMES_PER_SECOND)
                .mapToLong(this::datagramsIn)
                .sum();
    }
}
