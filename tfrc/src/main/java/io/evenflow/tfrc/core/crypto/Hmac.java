package io.evenflow.tfrc.core.crypto;

import java.nio.ByteOrder;
import java.security.DigestException;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Arrays;
import java.util.Objects;
import java.util.random.RandomGenerator;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;

/**
 * HMAC-SHA-256 (RFC 2104) under one key, for one thread: {@link #begin}, any updates, then {@link #finish}. It is spelt
 * out because {@code javax.crypto.Mac} allocates for every tag, which a flood would exploit.
 */
public final class Hmac {
    /** The bytes in a whole tag. */
    public static final int LENGTH = 32;

    private static final int BLOCK_LENGTH = 64;

    private final MessageDigest sha256;
    private final byte[] innerPad = new byte[BLOCK_LENGTH];
    private final byte[] outerPad = new byte[BLOCK_LENGTH];
    private final byte[] scratch = new byte[4 * BLOCK_LENGTH];
    private final UnsafeBuffer words = new UnsafeBuffer(scratch);

    /** Takes a key of any length. */
    public Hmac(byte[] key) {
        try {
            sha256 = MessageDigest.getInstance("SHA-256");
        } catch (NoSuchAlgorithmException e) {
            throw new AssertionError("every JDK has SHA-256", e);
        }
        byte[] block = Arrays.copyOf(key.length > BLOCK_LENGTH ? sha256.digest(key) : key, BLOCK_LENGTH);
        for (int i = 0; i < BLOCK_LENGTH; i++) {
            innerPad[i] = (byte) (block[i] ^ 0x36);
            outerPad[i] = (byte) (block[i] ^ 0x5C);
        }
    }

    /** Makes one whose key nobody else has, as for cookies. */
    public static Hmac withRandomKey(RandomGenerator random) {
        byte[] key = new byte[LENGTH];
        random.nextBytes(key);
        return new Hmac(key);
    }

    /** Starts a message. */
    public Hmac begin() {
        sha256.reset();
        sha256.update(innerPad);
        return this;
    }

    /** Adds eight bytes, big-endian. */
    public Hmac update(long value) {
        words.putLong(0, value, ByteOrder.BIG_ENDIAN);
        sha256.update(scratch, 0, Long.BYTES);
        return this;
    }

    /** Adds bytes. */
    public Hmac update(DirectBuffer buffer, int offset, int length) {
        for (int done = 0; done < length; done += scratch.length) {
            int part = Math.min(scratch.length, length - done);
            buffer.getBytes(offset + done, scratch, 0, part);
            sha256.update(scratch, 0, part);
        }
        return this;
    }

    /** Ends the message. Its tag can be read until the next one begins. */
    public Hmac finish() {
        try {
            sha256.digest(scratch, 0, LENGTH);
            sha256.update(outerPad);
            sha256.update(scratch, 0, LENGTH);
            sha256.digest(scratch, 0, LENGTH);
        } catch (DigestException e) {
            throw new AssertionError("the digest fits", e);
        }
        return this;
    }

    /** Returns one of the tag's four big-endian words. */
    public long word(int index) {
        return words.getLong(Objects.checkIndex(index, LENGTH / Long.BYTES) * Long.BYTES, ByteOrder.BIG_ENDIAN);
    }

    /** Returns whether the tag starts with these 128 bits, in a time that does not depend on them. */
    public boolean startsWith(long firstWord, long secondWord) {
        return ((firstWord ^ word(0)) | (secondWord ^ word(1))) == 0;
    }

    /** Returns a copy of the tag. */
    public byte[] toBytes() {
        return Arrays.copyOf(scratch, LENGTH);
    }
}
