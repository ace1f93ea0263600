package io.evenflow.tfrc.protocol.srt;

import io.evenflow.tfrc.core.crypto.AesCtr;
import io.evenflow.tfrc.core.crypto.KeyJob;
import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.util.Arrays;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.random.RandomGenerator;
import javax.crypto.Cipher;
import javax.crypto.SecretKeyFactory;
import javax.crypto.spec.PBEKeySpec;
import javax.crypto.spec.SecretKeySpec;
import org.agrona.DirectBuffer;
import org.agrona.MutableDirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;
import org.jspecify.annotations.Nullable;

/**
 * A connection's even and odd keys, and the key material messages that carry them under the passphrase (§3.2.2 and §6).
 * Whatever makes one is slow, and belongs in a {@link KeyJob}. Once made it does not change, and one thread encrypts.
 */
final class StreamKeys {
    // The values of the KK field, in a data packet and in key material.
    static final int EVEN = 1;
    static final int ODD = 2;
    static final int BOTH = 3;

    private static final int DEFAULT_KEY_LENGTH = 16;
    private static final int SALT_LENGTH = 16;
    private static final int KEK_SALT_LENGTH = 8;
    private static final int KEK_ITERATIONS = 2048;
    private static final int WRAP_OVERHEAD = 8;
    private static final int HEADER_LENGTH = 16;

    /** Version 1, the type of key material, and Haivision's signature. KK follows. */
    private static final int FIRST_WORD = 0x1220_2900;

    /** AES-CTR, no authentication, and SRT's encapsulation. */
    private static final int CIPHER_WORD = 0x0200_0200;

    private final String passphrase;
    private final byte[] salt;
    private final int keyLength;
    private final SecretKeySpec keyEncryptingKey;
    private final long counterHigh;
    private final long counterLow;

    // By the value of KK.
    private final byte[][] keys = new byte[BOTH][0];
    private final @Nullable AesCtr[] ciphers = new AesCtr[BOTH];

    /** The message that brought the keys, or that announces them. */
    private byte[] message = {};

    /** Has the JDK load and start what keys need, once. */
    private static final class Loaded {
        static final boolean DONE = rehearse();

        private static boolean rehearse() {
            String passphrase = "rehearsal";
            StreamKeys made = generate(passphrase, DEFAULT_KEY_LENGTH, new SplittableRandom(0));
            UnsafeBuffer text = new UnsafeBuffer(new byte[SrtPacket.MAX_LENGTH]);
            made.apply(EVEN, 0, text, 0, text.capacity(), text, 0);
            return open(passphrase, made.message) != null;
        }
    }

    /** Copies all but the keys. */
    private StreamKeys(StreamKeys other) {
        passphrase = other.passphrase;
        salt = other.salt;
        keyLength = other.keyLength;
        keyEncryptingKey = other.keyEncryptingKey;
        counterHigh = other.counterHigh;
        counterLow = other.counterLow;
    }

    private StreamKeys(String passphrase, byte[] salt, int keyLength) {
        this.passphrase = passphrase;
        this.salt = salt;
        this.keyLength = keyLength;
        counterHigh = ByteBuffer.wrap(salt).getLong(0);
        counterLow = ByteBuffer.wrap(salt).getLong(Long.BYTES) & -(1L << Short.SIZE);
        PBEKeySpec input = new PBEKeySpec(
                passphrase.toCharArray(),
                Arrays.copyOfRange(salt, SALT_LENGTH - KEK_SALT_LENGTH, SALT_LENGTH),
                KEK_ITERATIONS,
                keyLength * Byte.SIZE);
        try {
            keyEncryptingKey = new SecretKeySpec(
                    SecretKeyFactory.getInstance("PBKDF2WithHmacSHA1")
                            .generateSecret(input)
                            .getEncoded(),
                    "AES");
        } catch (GeneralSecurityException e) {
            throw new AssertionError("every JDK has PBKDF2", e);
        }
    }

    /** Spares the first handshake, and the first packet, the loading of classes. */
    static boolean load() {
        return Loaded.DONE;
    }

    /** Makes a salt and an even key. A length that AES does not have means 16 bytes. */
    static StreamKeys generate(String passphrase, int keyLength, RandomGenerator random) {
        byte[] salt = new byte[SALT_LENGTH];
        random.nextBytes(salt);
        return new StreamKeys(passphrase, salt, isKeyLength(keyLength) ? keyLength : DEFAULT_KEY_LENGTH)
                .renew(EVEN, random);
    }

    static boolean isKeyLength(int bytes) {
        return bytes == 16 || bytes == 24 || bytes == 32;
    }

    /** Returns why a message cannot be used whatever the passphrase, or null. */
    static @Nullable Rejection objection(byte[] message) {
        ByteBuffer in = ByteBuffer.wrap(message);
        if (message.length < HEADER_LENGTH || (in.getInt(0) & ~BOTH) != FIRST_WORD) {
            return Rejection.MALFORMED;
        } else if (in.getShort(8) != CIPHER_WORD >> Short.SIZE) {
            return new Rejection(Rejection.CRYPTO, "only AES-CTR is supported, and not AES-GCM");
        }
        int count = Integer.bitCount(keysIn(message));
        boolean whole = count > 0
                && message[14] == SALT_LENGTH / Integer.BYTES
                && isKeyLength(keyLengthOf(message))
                && message.length == HEADER_LENGTH + SALT_LENGTH + WRAP_OVERHEAD + count * keyLengthOf(message);
        return whole ? null : Rejection.MALFORMED;
    }

    private static int keysIn(byte[] message) {
        return message[3] & BOTH;
    }

    private static int keyLengthOf(byte[] message) {
        return Integer.BYTES * message[15];
    }

    private static byte[] saltOf(byte[] message) {
        return Arrays.copyOfRange(message, HEADER_LENGTH, HEADER_LENGTH + SALT_LENGTH);
    }

    /** Returns the keys of a message that has no {@link #objection}, or null if the passphrase is wrong. */
    static @Nullable StreamKeys open(String passphrase, byte[] message) {
        StreamKeys opened = new StreamKeys(passphrase, saltOf(message), keyLengthOf(message));
        return opened.take(message) ? opened : null;
    }

    /**
     * Returns whether {@link #updated} would have to derive from the passphrase again, for a message that has no
     * objection.
     */
    boolean hasOtherSalt(byte[] message) {
        return keyLengthOf(message) != keyLength || !Arrays.equals(salt, saltOf(message));
    }

    /** Returns the keys after a later message that has no objection, or null if it is not under the passphrase. */
    @Nullable
    StreamKeys updated(byte[] message) {
        if (hasOtherSalt(message)) {
            return open(passphrase, message);
        }
        StreamKeys next = copy();
        return next.take(message) ? next : null;
    }

    private StreamKeys copy() {
        StreamKeys copy = new StreamKeys(this);
        System.arraycopy(keys, 0, copy.keys, 0, BOTH);
        System.arraycopy(ciphers, 0, copy.ciphers, 0, BOTH);
        return copy;
    }

    private boolean take(byte[] message) {
        int start = HEADER_LENGTH + SALT_LENGTH;
        byte[] plain;
        try {
            plain = keyWrap(Cipher.DECRYPT_MODE).doFinal(message, start, message.length - start);
        } catch (GeneralSecurityException e) {
            return false;
        }
        for (int which = EVEN, at = 0; which <= ODD; which++) {
            if ((keysIn(message) & which) != 0) {
                set(which, Arrays.copyOfRange(plain, at, at + keyLength));
                at += keyLength;
            }
        }
        this.message = message;
        return true;
    }

    /** Returns these with a new even or odd key. */
    StreamKeys renewed(int which, RandomGenerator random) {
        return copy().renew(which, random);
    }

    /** Returns new keys under the same salt: both, or else one of the other parity than the first of these. */
    StreamKeys replaced(boolean both, RandomGenerator random) {
        return new StreamKeys(this).renew(both ? BOTH : first() ^ BOTH, random);
    }

    private StreamKeys renew(int chosen, RandomGenerator random) {
        for (int which = EVEN; which <= ODD; which++) {
            if ((chosen & which) != 0) {
                byte[] key = new byte[keyLength];
                random.nextBytes(key);
                set(which, key);
            }
        }
        message = announcement();
        return this;
    }

    private void set(int which, byte[] key) {
        keys[which] = key;
        ciphers[which] = new AesCtr(key, SrtPacket.MAX_LENGTH);
    }

    /** Returns the peer's last message or, if the keys are this end's, the one that announces them all. */
    byte[] message() {
        return message;
    }

    private byte[] announcement() {
        int which = (has(EVEN) ? EVEN : 0) | (has(ODD) ? ODD : 0);
        byte[] plain = ByteBuffer.allocate(keys[EVEN].length + keys[ODD].length)
                .put(keys[EVEN])
                .put(keys[ODD])
                .array();
        try {
            return ByteBuffer.allocate(HEADER_LENGTH + SALT_LENGTH + WRAP_OVERHEAD + plain.length)
                    .putInt(FIRST_WORD | which)
                    .putInt(0)
                    .putInt(CIPHER_WORD)
                    .putInt((SALT_LENGTH / Integer.BYTES) << Byte.SIZE | (keyLength / Integer.BYTES))
                    .put(salt)
                    .put(keyWrap(Cipher.ENCRYPT_MODE).doFinal(plain))
                    .array();
        } catch (GeneralSecurityException e) {
            throw new AssertionError("every JDK has AES key wrap", e);
        }
    }

    /** RFC 3394. */
    @SuppressWarnings("InsecureCryptoUsage")
    private Cipher keyWrap(int mode) throws GeneralSecurityException {
        Cipher cipher = Cipher.getInstance("AES/KW/NoPadding");
        cipher.init(mode, keyEncryptingKey);
        return cipher;
    }

    int keyLength() {
        return keyLength;
    }

    /** Returns whether a value of KK names one key, and that is known. */
    boolean has(int which) {
        return which < BOTH && ciphers[which] != null;
    }

    /** Encrypts or decrypts a packet's payload into a buffer, at an offset, with a key that is known. */
    void apply(int which, int sequence, DirectBuffer in, int offset, int length, MutableDirectBuffer out, int at) {
        Objects.requireNonNull(ciphers[which])
                .apply(counterHigh, counterLow ^ ((long) sequence << Short.SIZE), in, offset, length, out, at);
    }

    /** Returns the value of KK for the key that a sender starts with. */
    int first() {
        return has(EVEN) ? EVEN : ODD;
    }
}
