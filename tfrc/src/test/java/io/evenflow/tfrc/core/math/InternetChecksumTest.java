package io.evenflow.tfrc.core.math;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.nio.ByteBuffer;
import java.util.HexFormat;
import java.util.SplittableRandom;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class InternetChecksumTest {
    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void sumsTheExampleOfRfc1071(boolean direct) {
        UnsafeBuffer bytes = new UnsafeBuffer(direct ? ByteBuffer.allocateDirect(9) : ByteBuffer.allocate(9));
        bytes.putBytes(0, HexFormat.of().parseHex("0001f203f4f5f6f701"));
        assertEquals(0xDDF2, InternetChecksum.sum(bytes, 0, 8));
        assertEquals(0xDEF2, InternetChecksum.sum(bytes, 0, 9));
    }

    @Test
    void copiesEveryLengthAndGivesTheSumOfItsWords() {
        byte[] bytes = new byte[300];
        new SplittableRandom(1071).nextBytes(bytes);
        UnsafeBuffer from =
                new UnsafeBuffer(ByteBuffer.allocateDirect(bytes.length).put(bytes));
        long total = 0;
        for (int length = 1; length < bytes.length; length++) {
            total += Byte.toUnsignedInt(bytes[length]) << (length % 2 == 1 ? Byte.SIZE : 0);
            UnsafeBuffer to = new UnsafeBuffer(ByteBuffer.allocateDirect(length + 3));
            // A one's complement sum is the total modulo 65,535.
            assertEquals(total % 0xFFFF, InternetChecksum.copy(from, 1, to, 3, length) % 0xFFFF, "length " + length);
            assertEquals(new UnsafeBuffer(from, 1, length), new UnsafeBuffer(to, 3, length));
        }
    }
}
