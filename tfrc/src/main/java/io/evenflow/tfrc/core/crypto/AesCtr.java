package io.evenflow.tfrc.core.crypto;

import java.nio.ByteOrder;
import java.security.GeneralSecurityException;
import javax.crypto.Cipher;
import javax.crypto.ShortBufferException;
import javax.crypto.spec.SecretKeySpec;
import org.agrona.BitUtil;
import org.agrona.DirectBuffer;
import org.agrona.MutableDirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;

/**
 * AES in counter mode (NIST SP 800-38A §6.5) under one key, for one thread. The JDK's own counter mode allocates for
 * each new counter, so this has the JDK encrypt the counter blocks, which allocates nothing.
 */
public final class AesCtr {
    private static final int BLOCK = 16;

    private final Cipher aes;
    private final byte[] counterBytes;
    private final byte[] streamBytes;
    private final UnsafeBuffer counters;
    private final UnsafeBuffer keyStream;

    /** Takes a key of 16, 24 or 32 bytes, for texts of up to a length. */
    @SuppressWarnings("InsecureCryptoUsage") // Only distinct counter blocks are encrypted.
    public AesCtr(byte[] key, int maxLength) {
        try {
            aes = Cipher.getInstance("AES/ECB/NoPadding");
            aes.init(Cipher.ENCRYPT_MODE, new SecretKeySpec(key, "AES"));
        } catch (GeneralSecurityException e) {
            throw new AssertionError("every JDK has AES", e);
        }
        counterBytes = new byte[BitUtil.align(maxLength, BLOCK)];
        streamBytes = new byte[counterBytes.length];
        counters = new UnsafeBuffer(counterBytes);
        keyStream = new UnsafeBuffer(streamBytes);
    }

    /** Encrypts or decrypts a text, perhaps in place. The first counter block is two big-endian words. */
    public void apply(
            long high, long low, DirectBuffer in, int inOffset, int length, MutableDirectBuffer out, int outOffset) {
        int padded = BitUtil.align(length, BLOCK);
        for (int at = 0; at < padded; at += BLOCK) {
            counters.putLong(at, high, ByteOrder.BIG_ENDIAN);
            counters.putLong(at + Long.BYTES, low + at / BLOCK, ByteOrder.BIG_ENDIAN);
        }
        try {
            aes.update(counterBytes, 0, padded, streamBytes, 0);
        } catch (ShortBufferException e) {
            throw new AssertionError("the key stream fits", e);
        }
        int at = 0;
        for (; at + Long.BYTES <= length; at += Long.BYTES) {
            out.putLong(outOffset + at, in.getLong(inOffset + at) ^ keyStream.getLong(at));
        }
        for (; at < length; at++) {
            out.putByte(outOffset + at, (byte) (in.getByte(inOffset + at) ^ streamBytes[at]));
        }
    }
}
