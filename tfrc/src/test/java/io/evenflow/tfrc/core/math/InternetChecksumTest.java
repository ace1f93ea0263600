package io.evenflow.tfrc.core.math;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.nio.ByteBuffer;
import java.util.HexFormat;
import org.agrona.concurrent.UnsafeBuffer;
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
}
