package io.evenflow.flow;

import io.evenflow.tfrc.wire.Hmac;
import java.nio.charset.StandardCharsets;
import java.security.MessageDigest;
import org.agrona.concurrent.UnsafeBuffer;
import org.jspecify.annotations.Nullable;

/** A secret that both ends hold, by which they authenticate every control packet. Immutable. It encrypts nothing. */
public final class SharedKey {
    static final int MIN_LENGTH = 16;

    private final byte[] secret;

    private SharedKey(byte[] secret) {
        this.secret = secret;
    }

    /**
     * Makes a key of exactly these bytes.
     *
     * @throws IllegalArgumentException unless there are from 16 to 4096
     */
    public static SharedKey of(byte[] secret) {
        Require.between("the key's length in bytes", secret.length, MIN_LENGTH, 4 * KeyText.MAX_CHARACTERS);
        return new SharedKey(secret.clone());
    }

    /**
     * Makes the key that a key file holds: its text, in UTF-8. A byte-order mark, the kind of line ending, blank lines
     * and white space around a line change nothing.
     *
     * @throws IllegalArgumentException saying what is wrong with the content and how to mend it, without quoting it
     */
    public static SharedKey parse(byte[] fileContent) {
        return of(KeyText.read(fileContent).getBytes(StandardCharsets.UTF_8));
    }

    /** Returns a 32-byte key for one purpose: the HMAC-SHA-256 of the purpose's name. It does not reveal the secret. */
    public byte[] derive(String purpose) {
        byte[] name = purpose.getBytes(StandardCharsets.UTF_8);
        return new Hmac(secret)
                .begin()
                .update(new UnsafeBuffer(name), 0, name.length)
                .finish()
                .toBytes();
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof SharedKey key && MessageDigest.isEqual(secret, key.secret);
    }

    /** Returns the same for all keys, so that it tells nothing about one. */
    @Override
    public int hashCode() {
        return 1;
    }

    @Override
    public String toString() {
        return "SharedKey[hidden]";
    }
}
