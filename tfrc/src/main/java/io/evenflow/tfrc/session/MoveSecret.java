package io.evenflow.tfrc.session;

import io.evenflow.tfrc.core.crypto.Hmac;
import java.nio.ByteBuffer;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * What a client with no key must know to move its flow. HELLO carries one half of it and ACCEPT the other, and no later
 * packet shows either.
 */
final class MoveSecret {
    private static final int HALF_LENGTH = 16;

    /** The client's half, and then the listener's. */
    private final byte[] secret = new byte[2 * HALF_LENGTH];

    private final int ownHalf;

    /** Null until it is needed, since few flows ever move. */
    private @Nullable Hmac hmac;

    MoveSecret(RandomGenerator random, boolean isClient) {
        ownHalf = isClient ? 0 : HALF_LENGTH;
        ByteBuffer.wrap(secret, ownHalf, HALF_LENGTH).putLong(random.nextLong()).putLong(random.nextLong());
    }

    void writeHalf(ControlWriter out) {
        out.bytes(secret, ownHalf, HALF_LENGTH);
    }

    static byte[] readHalf(ControlReader in) {
        return in.bytes(HALF_LENGTH);
    }

    void takePeerHalf(byte[] half) {
        System.arraycopy(half, 0, secret, HALF_LENGTH - ownHalf, HALF_LENGTH);
        // A challenge may have come before this half.
        hmac = null;
    }

    /** Returns the tag that answers a challenge, given the three words of its cookie. */
    Hmac sign(long issuedNs, long first, long second) {
        if (hmac == null) {
            hmac = new Hmac(secret);
        }
        return hmac.begin().update(issuedNs).update(first).update(second).finish();
    }
}
