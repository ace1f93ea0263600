package io.evenflow.tfrc.stream.picture;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tfrc.protocol.evenflow.NativeWireFuzzer;
import java.util.Arrays;
import java.util.List;

/** Filters a damaged stream. Nothing may throw or grow, and nothing may change while there is time for all of it. */
public final class TsFuzzer {
    private static final byte[] REAL = TsFilterTest.join(
            TsFilterTest.KEYFRAME,
            TsFilterTest.PICTURE,
            TsFilterTest.AUDIO,
            TsFilterTest.CLOCKED,
            TsFilterTest.DISPOSABLE,
            TsFilterTest.UNMARKED_KEYFRAME);

    private TsFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) {
        if (input.length < 4) {
            return;
        }
        TsFilter filter = new TsFilter(new Measurements());
        TimeLeft left = new TimeLeft();
        byte[] damaged = NativeWireFuzzer.damage(REAL, input);
        for (byte[] original : List.of(REAL, input, damaged)) {
            byte[] copy = original.clone();
            int length = filter.filter(copy, copy.length, left);
            assertTrue(length == TsFilter.NOT_VIDEO || length == copy.length);
            assertArrayEquals(original, copy);
        }
        left.roomBytes = input[0];
        left.backlogged = input[1] < 0;
        left.expired = input[2] < 0;
        for (byte[] original : List.of(input, damaged)) {
            byte[] copy = original.clone();
            int length = filter.filter(copy, copy.length, left);
            assertTrue(
                    length == TsFilter.NOT_VIDEO
                            ? Arrays.equals(original, copy)
                            : length == 0 || (length <= copy.length && (copy.length - length) % 188 == 0));
        }
    }
}
