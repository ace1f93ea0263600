package io.evenflow.engine.io;

import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.Arrays;
import java.util.HexFormat;

/**
 * Reads the input as a frame, and as the bits to flip in a real frame of each family. Nothing may throw, or be found
 * outside the frame.
 */
public final class FrameFuzzer {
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
        if (reader.read(FrameReaderTest.frame(bytes), 0, bytes.length)) {
            assertTrue(reader.payloadLength() >= 0 && reader.payload() + reader.payloadLength() <= bytes.length);
        }
    }
}
