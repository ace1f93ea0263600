package io.evenflow.engine.io;

import static org.junit.jupiter.api.Assertions.assertTrue;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HexFormat;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;

/**
 * Reads the input as a frame, and as the bits to flip in a real frame of each family. Nothing may throw, as a read
 * beyond the frame would.
 */
public final class FrameFuzzer {
    private static final UnsafeBuffer PAYLOAD = new UnsafeBuffer(ByteBuffer.allocateDirect(65_536));

    private FrameFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) {
        read(input);
        for (String real : new String[] {FrameReaderTest.IPV4, FrameReaderTest.IPV6}) {
            byte[] bytes = Arrays.copyOf(HexFormat.of().parseHex(real), input.length);
            for (int i = 0; i < bytes.length; i++) {
                bytes[i] ^= input[i];
            }
            read(bytes);
        }
    }

    private static void read(byte[] bytes) {
        FrameReader reader = new FrameReader(true);
        DirectBuffer frame = FrameReaderTest.frame(bytes);
        if (reader.read(frame, 0, bytes.length)) {
            assertTrue(reader.payloadLength() >= 0 && reader.payloadLength() < bytes.length);
            reader.copyPayload(frame, PAYLOAD, 0);
        }
    }
}
