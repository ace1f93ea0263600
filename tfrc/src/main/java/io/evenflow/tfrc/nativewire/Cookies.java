package io.evenflow.tfrc.nativewire;

import java.security.DigestException;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.random.RandomGenerator;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;

/** Makes and checks the cookies by which a peer proves its address: an issue time, and a tag that covers it. */
final class Cookies {
    static final long LIFETIME_NS = 10_000_000_000L;

    private static final int KEY_LENGTH = 32;
    private static final int BLOCK_LENGTH = 64;
    private static final int DIGEST_LENGTH = 32;

    // HMAC (RFC 2104) is spelt out because javax.crypto.Mac allocates for every tag, which a flood would exploit.
    private final MessageDigest sha256;
    private final byte[] innerPad = new byte[BLOCK_LENGTH];
    private final byte[] outerPad = new byte[BLOCK_LENGTH];
    private final byte[] scratch = new byte[DIGEST_LENGTH];
    private final UnsafeBuffer words = new UnsafeBuffer(scratch);

    Cookies(RandomGenerator random) {
        byte[] key = new byte[KEY_LENGTH];
        random.nextBytes(key);
        for (int i = 0; i < BLOCK_LENGTH; i++) {
            int keyByte = i < KEY_LENGTH ? key[i] : 0;
            innerPad[i] = (byte) (keyByte ^ 0x36);
            outerPad[i] = (byte) (keyByte ^ 0x5C);
        }
        try {
            sha256 = MessageDigest.getInstance("SHA-256");
        } catch (NoSuchAlgorithmException e) {
            throw new AssertionError("every JDK has SHA-256", e);
        }
    }

    /** Writes a new cookie. */
    void issue(ControlWriter out, DirectBuffer peer, long connectionId, long nowNs) {
        sign(peer, connectionId, nowNs);
        out.i64(nowNs).i64(tagWord(0)).i64(tagWord(1));
    }

    /** Reads a cookie, and returns when it was issued, or -1 unless it is ours, for this peer, and still alive. */
    long verify(ControlReader in, DirectBuffer peer, long nowNs) {
        long issuedNs = in.i64();
        long first = in.i64();
        long second = in.i64();
        if (issuedNs < 0 || issuedNs > nowNs || nowNs - issuedNs > LIFETIME_NS) {
            return -1;
        }
        sign(peer, in.connectionId(), issuedNs);
        return ((first ^ tagWord(0)) | (second ^ tagWord(1))) == 0 ? issuedNs : -1;
    }

    private long tagWord(int index) {
        return words.getLong(index * Long.BYTES, Format.ORDER);
    }

    private void sign(DirectBuffer peer, long connectionId, long issuedNs) {
        sha256.update(innerPad);
        for (int i = 0; i < peer.capacity(); i++) {
            sha256.update(peer.getByte(i));
        }
        words.putLong(0, connectionId, Format.ORDER);
        words.putLong(Long.BYTES, issuedNs, Format.ORDER);
        sha256.update(scratch, 0, 2 * Long.BYTES);
        try {
            sha256.digest(scratch, 0, DIGEST_LENGTH);
            sha256.update(outerPad);
            sha256.update(scratch);
            sha256.digest(scratch, 0, DIGEST_LENGTH);
        } catch (DigestException e) {
            throw new AssertionError("the digest fits", e);
        }
    }
}
