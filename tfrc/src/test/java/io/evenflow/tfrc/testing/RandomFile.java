package io.evenflow.tfrc.testing;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;

import io.evenflow.flow.PayloadHandler;
import io.evenflow.tfrc.core.send.PayloadReader;
import java.util.Arrays;
import java.util.SplittableRandom;
import org.agrona.DirectBuffer;
import org.agrona.MutableDirectBuffer;

/** Random bytes for a sender to read, mostly in full payloads. */
public final class RandomFile implements PayloadReader {
    private final SplittableRandom random;
    private final byte[] bytes;
    private int position;

    /** What one receiver has written. It checks that this is always the start of the file. */
    public final class Copy implements PayloadHandler {
        public int length;

        @Override
        public void onPayload(DirectBuffer buffer, int offset, int payloadLength) {
            byte[] payload = new byte[payloadLength];
            buffer.getBytes(offset, payload);
            assertArrayEquals(
                    Arrays.copyOfRange(bytes, length, Math.min(bytes.length, length + payloadLength)),
                    payload,
                    "what arrived is not the start of the file");
            length += payloadLength;
        }

        public boolean isWhole() {
            return length == bytes.length;
        }
    }

    public RandomFile(SplittableRandom random, int length) {
        this.random = random;
        bytes = new byte[length];
        random.nextBytes(bytes);
    }

    /** Draws a length, with files of every order of magnitude and some empty ones. */
    public static RandomFile upTo(double maxLength, SplittableRandom random) {
        return new RandomFile(
                random, random.nextInt(16) == 0 ? 0 : (int) Math.pow(maxLength, Math.sqrt(random.nextDouble())));
    }

    public int length() {
        return bytes.length;
    }

    @Override
    public int read(MutableDirectBuffer buffer, int offset, int maxLength) {
        if (position == bytes.length) {
            return END;
        }
        int length = Math.min(bytes.length - position, random.nextInt(8) == 0 ? random.nextInt(maxLength) : maxLength);
        buffer.putBytes(offset, bytes, position, length);
        position += length;
        return length;
    }
}
