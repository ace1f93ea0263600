package io.evenflow.tfrc.core.crypto;

import io.evenflow.flow.SharedKey;
import java.nio.charset.StandardCharsets;
import java.security.MessageDigest;
import org.agrona.concurrent.UnsafeBuffer;
import org.jspecify.annotations.Nullable;

/** The one kind of {@link SharedKey}, with what only the wires may ask of it. */
public final class Secret implements SharedKey {
    private final byte[] bytes;

    /** Copies the bytes. */
    public Secret(byte[] bytes) {
        this.bytes = bytes.clone();
    }

    /** Returns what signs for one purpose. Its key is the HMAC-SHA-256 of the purpose's name under the secret. */
    public static Hmac hmacFor(SharedKey key, String purpose) {
        byte[] name = purpose.getBytes(StandardCharsets.UTF_8);
        Hmac master = new Hmac(((Secret) key).bytes);
        return new Hmac(master.begin()
                .update(new UnsafeBuffer(name), 0, name.length)
                .finish()
                .toBytes());
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof Secret secret && MessageDigest.isEqual(bytes, secret.bytes);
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
