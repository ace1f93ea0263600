package io.evenflow.tfrc.core.math;

import static org.junit.jupiter.api.Assertions.assertEquals;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SerialNumbersTest {
    @ParameterizedTest
    @CsvSource({
        "3, 8, 250, 259",
        "250, 8, 259, 250",
        "255, 8, 0, -1",
        "127, 8, 256, 383",
        "128, 8, 256, 128",
        "0, 31, 0x7FFFFFFF, 0x80000000",
        "-1, 32, 0x100000005, 0xFFFFFFFF",
        "2, 48, 0xFFFFFFFFFFFF, 0x1000000000002"
    })
    void findsTheNearestNumberWithTheLowBits(long value, int bits, long reference, long nearest) {
        assertEquals(nearest, SerialNumbers.unwrap(value, bits, reference));
    }
}
