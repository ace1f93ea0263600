package io.evenflow.tfrc.testing;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.PayloadHandler;
import io.evenflow.tfrc.core.receive.DataFlags;
import io.evenflow.tfrc.core.send.PayloadReader;
import java.util.Arrays;
import java.util.BitSet;
import java.util.SplittableRandom;
import java.util.function.IntUnaryOperator;
import org.agrona.DirectBuffer;
import org.agrona.MutableDirectBuffer;
import org.agrona.collections.IntArrayList;
import org.agrona.concurrent.UnsafeBuffer;

/** A source of payloads that all differ, and a handler which checks that each arrives intact and only once. */
public final class NumberedPayloads implements PayloadReader, PayloadHandler {
    public static final int MAX_LENGTH = 4000;

    private static final int PATTERNS = 251;
    private static final byte[] PATTERN = new byte[MAX_LENGTH + PATTERNS];

    static {
        new SplittableRandom(0).nextBytes(PATTERN);
    }

    public long bytesDelivered;

    private final IntUnaryOperator nextLength;
    private final IntArrayList lengths = new IntArrayList();
    private final BitSet delivered = new BitSet();
    private final UnsafeBuffer current = new UnsafeBuffer(new byte[MAX_LENGTH]);
    private final byte[] arrived = new byte[MAX_LENGTH];
    private int length;
    private int position;
    private int part;

    /**
     * Makes one that splits a payload that is too long for a datagram.
     *
     * @param nextLength is given the room in a datagram, and returns a length of 4 or more, NONE or END
     */
    public NumberedPayloads(IntUnaryOperator nextLength) {
        this.nextLength = nextLength;
    }

    public int taken() {
        return lengths.size();
    }

    public int delivered() {
        return delivered.cardinality();
    }

    @Override
    public int read(MutableDirectBuffer buffer, int offset, int maxLength) {
        if (position == length) {
            int next = nextLength.applyAsInt(maxLength);
            if (next < 0) {
                return next;
            }
            current.putBytes(0, PATTERN, taken() % PATTERNS, next);
            current.putInt(0, taken());
            lengths.addInt(next);
            length = next;
            position = 0;
        }
        int bytes = Math.min(maxLength, length - position);
        buffer.putBytes(offset, current, position, bytes);
        part = (position > 0 ? DataFlags.CONTINUES : 0) | (position + bytes < length ? DataFlags.MORE : 0);
        position += bytes;
        return bytes;
    }

    @Override
    public int part() {
        return part;
    }

    @Override
    public boolean wakesWhenReady() {
        return true;
    }

    @Override
    public void onPayload(DirectBuffer buffer, int offset, int bytes) {
        int number = buffer.getInt(offset);
        assertTrue(number >= 0 && number < taken(), "a payload that was never sent");
        assertEquals(lengths.getInt(number), bytes, "the length of a payload");
        buffer.getBytes(offset, arrived, 0, bytes);
        int start = number % PATTERNS;
        assertTrue(
                Arrays.equals(arrived, Integer.BYTES, bytes, PATTERN, start + Integer.BYTES, start + bytes),
                "a damaged payload");
        assertFalse(delivered.get(number), "a payload was delivered twice");
        delivered.set(number);
        bytesDelivered += bytes;
    }
}
