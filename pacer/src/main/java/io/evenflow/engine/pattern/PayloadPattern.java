package io.evenflow.engine.pattern;

import io.evenflow.flow.Counter;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.tfrc.core.send.PayloadReader;
import io.evenflow.tfrc.core.stats.Measurements;
import java.nio.ByteOrder;
import org.agrona.DirectBuffer;
import org.agrona.MutableDirectBuffer;

/**
 * The payloads of a test that verifies them. Each starts with a number of its own, from which the rest follows, so it
 * can be checked whatever else was lost. The rest looks random, since some faults strike only certain bytes.
 */
public final class PayloadPattern implements PayloadReader {
    private static final ByteOrder ORDER = ByteOrder.LITTLE_ENDIAN;

    // SplitMix64's increment and its first multiplier.
    private static final long STEP = 0x9E37_79B9_7F4A_7C15L;
    private static final long MIX = 0xBF58_476D_1CE4_E5B9L;

    private long payloads;

    /** Returns a handler that counts the payloads that it checks, and those that are damaged. */
    public static PayloadHandler checker(Measurements local) {
        return (buffer, offset, length) -> {
            local.add(Counter.PAYLOADS_VERIFIED, 1);
            local.add(Counter.PAYLOADS_DAMAGED, isIntact(buffer, offset, length) ? 0 : 1);
        };
    }

    @Override
    public int read(MutableDirectBuffer buffer, int offset, int length) {
        long number = ++payloads;
        int at = 0;
        for (; at + Long.BYTES <= length; at += Long.BYTES) {
            buffer.putLong(offset + at, word(number, length, at), ORDER);
        }
        for (long rest = word(number, length, at); at < length; at++, rest >>>= Byte.SIZE) {
            buffer.putByte(offset + at, (byte) rest);
        }
        return length;
    }

    private static boolean isIntact(DirectBuffer buffer, int offset, int length) {
        if (length < 2 * Long.BYTES) {
            return false;
        }
        long number = buffer.getLong(offset, ORDER);
        long difference = 0;
        int at = 0;
        for (; at + Long.BYTES <= length; at += Long.BYTES) {
            difference |= buffer.getLong(offset + at, ORDER) ^ word(number, length, at);
        }
        for (long rest = word(number, length, at); at < length; at++, rest >>>= Byte.SIZE) {
            difference |= buffer.getByte(offset + at) ^ (byte) rest;
        }
        return difference == 0;
    }

    private static long word(long number, int length, int at) {
        long mixed = (number * MIX + ((long) length << Integer.SIZE) + at) * STEP;
        return at == 0 ? number : (mixed ^ mixed >>> Integer.SIZE) * MIX;
    }
}
