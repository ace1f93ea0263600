package io.evenflow.tools.tester.common;

import io.evenflow.PayloadSource;
import java.util.SplittableRandom;
import org.agrona.MutableDirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;

/** Gives the same payload every time, as iperf3 does: random bytes, which a link cannot compress, or else digits. */
public final class BlockSource implements PayloadSource {
    private final UnsafeBuffer block;
    private final int length;

    private BlockSource(byte[] bytes) {
        block = new UnsafeBuffer(bytes);
        length = bytes.length;
    }

    /** Makes one of random bytes. */
    public static BlockSource random(int length) {
        byte[] bytes = new byte[length];
        new SplittableRandom().nextBytes(bytes);
        return new BlockSource(bytes);
    }

    /** Makes one of the digits 0 to 9 over and over, which are counted from the start of the header before them. */
    public static BlockSource digits(int length, int headerLength) {
        byte[] bytes = new byte[length];
        for (int i = 0; i < length; i++) {
            bytes[i] = (byte) ('0' + (headerLength + i) % 10);
        }
        return new BlockSource(bytes);
    }

    @Override
    public int read(MutableDirectBuffer buffer, int offset, int maxLength) {
        // The buffer is zero or holds this flow's earlier datagrams, all of one length, so the block is copied only
        // once.
        if (length < Long.BYTES || buffer.getLong(offset) != block.getLong(0)) {
            buffer.putBytes(offset, block, 0, length);
        }
        return length;
    }
}
