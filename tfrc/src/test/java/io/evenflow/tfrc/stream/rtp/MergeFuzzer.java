package io.evenflow.tfrc.stream.rtp;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.MergeCounter;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.stream.Stream;
import org.agrona.concurrent.UnsafeBuffer;

/** Merges any packets at any times. Nothing may throw or wait too long, and each datagram must have one outcome. */
public final class MergeFuzzer {
    private static final int EVENT_BYTES = 5;

    private MergeFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) {
        PathMerger merger = new PathMerger(3, Duration.ofMillis(50), (buffer, offset, length) -> {
            assertTrue(length >= 12 && offset + length <= buffer.capacity());
        });
        merger.onDatagram(0, new UnsafeBuffer(input), 0, input.length, 0);
        long nowNs = 0;
        for (int at = 0; at + EVENT_BYTES <= input.length; at += EVENT_BYTES) {
            nowNs += 50_000L * input[at] * input[at];
            merger.onTimer(nowNs);
            byte[] rtp = ByteBuffer.allocate(12)
                    .putShort((short) 0x8021)
                    .put(input, at + 1, 2)
                    .putInt(input[at + 3])
                    .putInt(input[at + 4] >> 6)
                    .array();
            merger.onDatagram(Math.floorMod(input[at + 4], 3), new UnsafeBuffer(rtp), 0, rtp.length, nowNs);
            assertTrue(merger.deadlineNs() > nowNs);
        }
        merger.flush();
        long outcomes = Stream.of(
                        MergeCounter.PACKETS_PASSED,
                        MergeCounter.PACKETS_DUPLICATED,
                        MergeCounter.PACKETS_TOO_LATE,
                        MergeCounter.PACKETS_STRAY,
                        MergeCounter.DATAGRAMS_IGNORED)
                .mapToLong(merger::get)
                .sum();
        assertEquals(1 + input.length / EVENT_BYTES, outcomes);
        assertTrue(merger.packetsLost(0) >= 0);
    }
}
