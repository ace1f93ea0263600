package io.evenflow.tfrc.core.receive;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.evenflow.flow.Counter;
import io.evenflow.tfrc.core.stats.Measurements;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ReassemblerTest {
    private static final int FIRST = DataFlags.MORE;
    private static final int MIDDLE = DataFlags.MORE | DataFlags.CONTINUES;
    private static final int LAST = DataFlags.CONTINUES;

    private final List<String> payloads = new ArrayList<>();
    private final Measurements measurements = new Measurements();
    private final Reassembler fragments = new Reassembler(
            (buffer, offset, length) -> payloads.add(buffer.getStringWithoutLengthAscii(offset, length)), measurements);

    private void take(long sequence, int flags, String text) {
        fragments.onPacket(
                sequence, flags, new UnsafeBuffer(text.getBytes(StandardCharsets.US_ASCII)), 0, text.length());
    }

    @Test
    void joinsPartsThatArriveInOrder() {
        take(0, FIRST, "a");
        take(1, MIDDLE, "b");
        take(2, LAST, "c");
        take(3, 0, "d");
        assertEquals(List.of("abc", "d"), payloads);
        assertEquals(0, measurements.get(Counter.PAYLOADS_INCOMPLETE));
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 1, 2})
    void dropsAndCountsAPayloadThatLacksAPart(int lost) {
        int[] flags = {FIRST, MIDDLE, LAST};
        IntStream.range(0, 3).filter(i -> i != lost).forEach(i -> take(i, flags[i], "x"));
        take(3, FIRST, "y");
        take(4, LAST, "z");
        assertEquals(List.of("yz"), payloads);
        assertEquals(1, measurements.get(Counter.PAYLOADS_INCOMPLETE));
    }

    @Test
    void dropsAPayloadThatNeverEndsWithinTheLimit() {
        take(0, FIRST, "x".repeat(60_000));
        take(1, LAST, "x".repeat(6_000));
        assertEquals(List.of(), payloads);
        assertEquals(1, measurements.get(Counter.PAYLOADS_INCOMPLETE));
    }
}
